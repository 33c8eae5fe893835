// RS(224,216) over a 1080p RGB picture against libfec's. Ours interleaves too, and libfec does not.
#include <algorithm>

#include "common/fec/striped_block.hpp"
#include "tests/bench/race.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::bench {
namespace {

using namespace test;

constexpr std::size_t kLength = 224;
constexpr std::size_t kData = 216;
constexpr std::size_t kPictureBytes = std::size_t{1920} * 1080 * 3;
constexpr std::size_t kWords = kPictureBytes / kData;
constexpr Probability kByteErrorRate = 7e-3;

void reed_solomon_encode_against_libfec(benchmark::State& state) {
  RandomStream random(1, "bench");
  const Bytes picture = random_bytes(kPictureBytes, random);
  fec::StripedBlock block({kLength, kData}, kPictureBytes);
  const LibfecReedSolomon peer(kLength, kData);
  Bytes words = random_bytes(kWords * kLength, random);
  race(
      state, "bits", 8.0 * kPictureBytes, [&] { block.encode(picture); },
      [&] {
        for (std::size_t word = 0; word < kWords; ++word)
          peer.encode(std::span(words).subspan(word * kLength, kLength));
      });
}

/// Both take the same words with the same errors, and each round starts by copying them.
void reed_solomon_decode_against_libfec(benchmark::State& state) {
  RandomStream random(1, "bench");
  Bytes picture = random_bytes(kPictureBytes, random);
  fec::StripedBlock block({kLength, kData}, kPictureBytes);
  block.encode(picture);
  std::vector<Bytes> rows;
  Bytes words(kWords * kLength);
  for (std::size_t place = 0; place < kLength; ++place) {
    const auto sent = block.row(static_cast<int>(place));
    Bytes& row = rows.emplace_back(sent.begin(), sent.end());
    for (std::size_t word = 0; word < kWords; ++word) {
      if (random.chance(kByteErrorRate)) row[word] ^= random_int(random, 1, 255);
      words[word * kLength + place] = row[word];
    }
  }

  const LibfecReedSolomon peer(kLength, kData);
  Bytes word(kLength);
  double our_failures = 0;
  double peer_failures = 0;
  race(
      state, "bits", 8.0 * kPictureBytes,
      [&] {
        for (int place = 0; const Bytes& row : rows)
          std::ranges::copy(row, block.row(place++).begin());
        const fec::Findings found = block.decode({0, block.words()}, {}, picture);
        our_failures = static_cast<double>(
            std::ranges::count(found.doubtful, true, &fec::DoubtfulWord::failed));
      },
      [&] {
        peer_failures = 0;
        for (std::size_t at = 0; at < words.size(); at += kLength) {
          std::copy_n(&words[at], kLength, word.begin());
          if (!peer.decode(word, {})) ++peer_failures;
        }
      });
  state.counters["ours_failed"] = our_failures / kWords;
  state.counters["peer_failed"] = peer_failures / kWords;
}

BENCHMARK(reed_solomon_encode_against_libfec)->Iterations(15)->Unit(benchmark::kMillisecond);
BENCHMARK(reed_solomon_decode_against_libfec)->Iterations(15)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
