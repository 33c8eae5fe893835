// The repairs of an uncompressed picture, one picture at a time.
#include "receiver/codecs/raw/rescue.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "common/video/quality.hpp"
#include "receiver/codecs/raw/decoder.hpp"
#include "receiver/codecs/raw/plausibility.hpp"
#include "tests/support/files.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using wire::Rescue;

/// A picture's rows, after a channel that replaces bytes.
struct Received {
  Received(const Picture& source, Probability rate, RandomStream& random)
      : size(source.size()), block({224, 216}, source.samples().size()) {
    block.encode(source.samples());
    for (int row = 0; row < 224; ++row) {
      for (std::uint8_t& byte : block.row(row)) {
        if (random.chance(rate)) byte ^= random_int(random, 1, 255);
      }
    }
  }

  ShownPicture decode(Rescue rescue, const ForEach& for_each = for_each_in_turn) {
    const wire::RawCoding coding{224, 216, 1100, rescue};
    return raw::decode_picture(block, std::vector<bool>(coding.fragments(size), true), coding,
                               Picture::grey(size, Sampling::kRgb), for_each);
  }

  /// By sample.
  std::vector<bool> flagged() const {
    Bytes ignored(block.size());
    std::vector<bool> flags(block.size() + 216);
    for (const auto& word : block.decode({0, block.words()}, {}, ignored).doubtful) {
      for (int row = 0; row < 216; ++row) flags[block.byte_of(row, word.word)] = word.failed;
    }
    return flags;
  }

  Size size;
  fec::StripedBlock block;
};

/// Steps 2 to 7 of the paper's section 3, bit by bit.
int by_the_papers_steps(int value, std::array<int, 4> around, int needed) {
  for (int bit = 7; bit >= 4; --bit) {
    const auto against = std::ranges::count(around, (value >> bit) ^ 1,
                                            [&](int neighbour) { return neighbour >> bit; });
    if (against >= needed) value ^= 1 << bit;
  }
  return value;
}

Picture by_the_papers_steps(const Picture& picture, const std::vector<bool>& flagged, int needed) {
  Picture mended = picture.clone();
  for (int colour = 0; colour < kPlanes; ++colour) {
    const ConstPlane plane = picture.plane(colour);
    for (int y = 1; y + 1 < plane.height; ++y) {
      for (int x = 1; x + 1 < plane.width; ++x) {
        if (!flagged[plane.at(x, y) - picture.samples().data()]) continue;
        *mended.plane(colour).at(x, y) = by_the_papers_steps(
            *plane.at(x, y),
            {*plane.at(x, y - 1), *plane.at(x, y + 1), *plane.at(x - 1, y), *plane.at(x + 1, y)},
            needed);
      }
    }
  }
  return mended;
}

TEST(Consensus, IsThePapersRuleBitForBit) {
  for (const Clip& clip : {moving_rgb_clip(1, {177, 91}), noise_clip(1, {16, 301})}) {
    RandomStream random(1, "errors");
    Received received(*clip.pictures[0], 0.02, random);
    const SharedPicture unmended = received.decode(Rescue::kNone).picture;
    const auto by_all = by_the_papers_steps(*unmended, received.flagged(), 4).fingerprint();
    ASSERT_NE(by_all, unmended->fingerprint());
    for_each_vector_target(
        [&] { EXPECT_EQ(received.decode(Rescue::kConsensus).picture->fingerprint(), by_all); });
    EXPECT_EQ(received.decode(Rescue::kMajority).picture->fingerprint(),
              by_the_papers_steps(*unmended, received.flagged(), 3).fingerprint());
  }
}

TEST(Consensus, PluralityTakesTheCommonestTopBitsIfTwoNeighboursHaveThem) {
  const Clip clip = moving_rgb_clip(1, {177, 91});
  RandomStream random(1, "errors");
  Received received(*clip.pictures[0], 0.02, random);
  const SharedPicture unmended = received.decode(wire::Rescue::kNone).picture;
  const SharedPicture mended = received.decode(wire::Rescue::kPlurality).picture;
  const std::vector<bool> flagged = received.flagged();
  const ByteView before = unmended->samples();
  int changed = 0;
  for (int at = 0; at < std::ssize(before); ++at) {
    const int after = mended->samples()[at];
    std::array<int, 16> votes{};
    if (flagged[at] && (at + 1) % 177 > 1 && (at / 177 + 1) % 91 > 1) {
      for (const int step : {-177, -1, 1, 177}) ++votes[before[at + step] / 16];
    }
    const int most = std::ranges::max(votes);
    if (most < 2 || votes[before[at] / 16] == most) {
      ASSERT_EQ(after, before[at]) << at;
    } else {
      ASSERT_TRUE(votes[after / 16] == most && after % 16 == before[at] % 16) << at;
      ++changed;
    }
  }
  EXPECT_GT(changed, 100);
}

/// The paper's own model, with libfec as its decoder: each word is made of samples drawn at random.
/// The words take the errors that they took in `received`.
std::array<SquaredError, 2> with_random_interleaver(const Picture& source, const Received& received,
                                                    RandomStream& random) {
  const Received sent(source, 0, random);
  const LibfecReedSolomon code(224, 216);
  Picture picture = source.clone();
  const std::span<std::uint8_t> samples = picture.samples();
  std::vector<std::size_t> order(samples.size());
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t i = order.size(); i > 1; --i) std::swap(order[i - 1], order[random.next() % i]);
  std::vector<bool> flagged(samples.size());
  for (std::size_t first = 0; first < order.size(); first += 216) {
    Bytes errors(224);  // the code is linear, so the word sent may as well be zero
    for (int row = 0; row < 224; ++row)
      errors[row] = sent.block.row(row)[first / 216] ^ received.block.row(row)[first / 216];
    if (std::ranges::count(errors, 0) >= 220) continue;
    Bytes left = errors;
    const bool failed = !code.decode(left, {});
    for (std::size_t i = 0; i < 216; ++i) {
      samples[order[first + i]] ^= (failed ? errors : left)[i];
      flagged[order[first + i]] = failed;
    }
  }
  return {squared_error(source, picture),
          squared_error(source, by_the_papers_steps(picture, flagged, 4))};
}

TEST(Stripes, ScoreAsARandomInterleaverDoes) {
  const auto street = standard_clip("street_1080p.264");
  ReadOptions options = ReadOptions::whole(street.value_or(""), Sampling::kRgb);
  options.frames = 4;
  const Clip clip = street ? read_clip(options) : moving_rgb_clip(10, {720, 576});
  RandomStream random(1, "errors");
  std::array<SquaredError, 2> striped;
  std::array<SquaredError, 2> shuffled;
  for (const SharedPicture& source : clip.pictures) {
    Received received(*source, 1e-2, random);
    striped[0] += squared_error(*source, *received.decode(Rescue::kNone).picture);
    striped[1] += squared_error(*source, *received.decode(Rescue::kConsensus).picture);
    const auto errors = with_random_interleaver(*source, received, random);
    for (const int i : {0, 1}) shuffled[i] += errors[i];
  }
  std::printf("alone: %.2f dB striped, %.2f random; with consensus: %.2f, %.2f\n",
              striped[0].psnr(), shuffled[0].psnr(), striped[1].psnr(), shuffled[1].psnr());
  EXPECT_NEAR(striped[0].psnr(), shuffled[0].psnr(), 0.1);
  EXPECT_NEAR(striped[1].psnr(), shuffled[1].psnr(), 0.3);
}

TEST(Guided, ChancesOnVectorsEqualThePlainOnes) {
  const Clip smooth = moving_rgb_clip(2, {33, 17});
  const Clip noise = noise_clip(2, {33, 17});
  for_each_vector_target([&] {
    RandomStream random(1, "windows");
    raw::WindowBatch batch;
    raw::Chances expected;
    for (std::size_t i = 0; i < raw::kBatch; ++i) {
      const auto& pictures = (i % 2 == 0 ? smooth : noise).pictures;
      const raw::Window window =
          raw::window_at(*pictures[1], *pictures[0], random_int(random, 0, 3 * 33 * 17 - 1));
      for (std::size_t line = 0; line < raw::kWindowLines; ++line)
        batch.lines[line][i] = window[line];
      batch.values[i] = random_int(random, 0, 255);
      expected[i] = raw::Belief(window).chance_of(batch.values[i]);
    }
    EXPECT_EQ(raw::chances_of(batch, raw::kBatch), expected);
  });
}

TEST(Guided, GivesTheSamePictureOnAnyNumberOfThreads) {
  RandomStream random(1, "errors");
  Received received(*moving_rgb_clip(1, {352, 288}).pictures[0], 0.025, random);
  const ForEach backwards = [](int count, const std::function<void(int)>& task) {
    while (count-- > 0) task(count);
  };
  const std::uint64_t in_turn = received.decode(Rescue::kGuided).picture->fingerprint();
  EXPECT_EQ(received.decode(Rescue::kGuided, backwards).picture->fingerprint(), in_turn);
  EXPECT_EQ(received.decode(Rescue::kGuided, for_each_in_parallel).picture->fingerprint(), in_turn);
}

TEST(Guided, CatchesAWordThatTheCodeMiscorrects) {
  const SharedPicture source = moving_rgb_clip(1).pictures[0];
  RandomStream random(1, "errors");
  for (int caught = 0; caught < 5;) {
    Received received(*source, 0, random);
    for (int row = 0; row < 5; ++row)
      received.block.row(40 * row + 9)[7] ^= random_int(random, 64, 255);
    if (received.decode(Rescue::kNone).record.words().failed() > 0) continue;
    ++caught;
    const ShownPicture shown = received.decode(Rescue::kGuided);
    EXPECT_EQ(shown.record.words().miscorrected(), 1);
    EXPECT_EQ(shown.record.words().rescued(), 1);
    EXPECT_EQ(shown.picture->fingerprint(), source->fingerprint());
  }
}

}  // namespace
}  // namespace rainfade::test
