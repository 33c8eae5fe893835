#include "receiver/codecs/wyner_ziv/reconstruction.hpp"

#include "receiver/codecs/wyner_ziv/clues.hpp"
#include "receiver/codecs/wyner_ziv/error_law.hpp"

namespace rainfade::wyner_ziv {
namespace {

/// The rule of the PDWZ literature: side information outside its bin moves to the nearer edge.
Picture by_clamping(const SideInformation& side, ConstPlane luma, int planes) {
  Picture picture = side.picture.clone();
  const int free_bits = 0xff >> planes;
  for (int y = 0; y < luma.height; ++y) {
    for (int x = 0; x < luma.width; ++x) {
      std::uint8_t& sample = *picture.plane(0).at(x, y);
      sample = std::clamp<int>(sample, *luma.at(x, y) & ~free_bits, *luma.at(x, y) | free_bits);
    }
  }
  return picture;
}

/// Each colour of a chessboard is expected from the other, and then takes its mean within its bin.
Picture by_expectation(const SideInformation& side, ConstPlane luma, int planes) {
  std::array<std::vector<wire::Part::Place>, 2> places;
  std::array<Bytes, 2> bins;
  for (int y = 0; y < luma.height; ++y) {
    for (int x = 0; x < luma.width; ++x) {
      places[(x + y) % 2].push_back({static_cast<std::uint16_t>(x), static_cast<std::uint16_t>(y)});
      bins[(x + y) % 2].push_back(*luma.at(x, y) >> (8 - planes));
    }
  }
  ErrorModel of_keys = model_of_keys();
  ClueFinder blank(side);
  of_keys.learn(blank.from_keys(places[0]), bins[0], planes);
  blank.start_from(of_keys);

  Picture picture = side.picture.clone();
  ErrorModel of_neighbours = model_of_neighbours(ClueFinder::Nearest::kAtSides);
  for (const int colour : {0, 1}) {
    ClueFinder finder = blank;
    finder.add_bins(places[1 - colour], bins[1 - colour], planes);
    const Clues clues = finder.from_neighbours(places[colour], ClueFinder::Nearest::kAtSides);
    if (colour == 0) of_neighbours.learn(clues, bins[colour], planes);
    const auto [centre, variance] = of_neighbours.expect(clues);
    for (std::size_t at = 0; at < centre.size(); ++at) {
      const int bin = bins[colour][at];
      const long mean =
          std::lrint(centre[at] + InBin(bin, planes, centre[at], variance[at]).mean());
      *picture.plane(0).at(places[colour][at].x, places[colour][at].y) =
          std::clamp<long>(mean, bin << (8 - planes), ((bin + 1) << (8 - planes)) - 1);
    }
  }
  return picture;
}

}  // namespace

Picture reconstruct(const SideInformation& side, ConstPlane luma,
                    const wire::WynerZivCoding& coding) {
  Picture picture = (coding.pdwz ? by_clamping : by_expectation)(side, luma, coding.planes);
  picture.extend_edges();
  return picture;
}

}  // namespace rainfade::wyner_ziv
