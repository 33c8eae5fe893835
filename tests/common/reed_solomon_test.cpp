// The Reed-Solomon code against libfec's and against theory, and the block that is striped over it.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/base/error.hpp"
#include "common/fec/striped_block.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/synthetic.hpp"
#include "tests/support/vector_targets.hpp"

namespace rainfade::test {
namespace {

using fec::ReedSolomon;
using fec::StripedBlock;

/// One word, as rows of one byte.
std::vector<std::uint8_t*> as_rows(std::span<std::uint8_t> bytes) {
  std::vector<std::uint8_t*> rows;
  for (std::uint8_t& byte : bytes) rows.push_back(&byte);
  return rows;
}

std::optional<Bytes> decoded(const ReedSolomon& code, Bytes word, ByteView erased) {
  ReedSolomon::Syndromes syndromes{};
  code.find_syndromes(as_rows(word), as_rows(std::span(syndromes).first(code.parity_length())), 1);
  const auto correction = code.solve(syndromes, erased);
  if (!correction) return std::nullopt;
  for (int i = 0; i < correction->count; ++i) word[correction->places[i]] ^= correction->values[i];
  return word;
}

struct Damaged {
  Bytes word;
  Bytes erased;
};

/// An erased byte may still be right.
Damaged damaged(Bytes word, int errors, int erasures, RandomStream& random) {
  std::set<int> used;
  Bytes erased;
  while (std::ssize(used) < errors + erasures) {
    const int place = random_int(random, 0, static_cast<int>(word.size()) - 1);
    if (!used.insert(place).second) continue;
    const bool is_erased = std::ssize(erased) < erasures;
    if (is_erased) erased.push_back(place);
    word[place] ^= random_int(random, is_erased ? 0 : 1, 255);
  }
  return {word, erased};
}

/// libfec also claims success with roots in the part that shortening removed, and past the bound.
std::optional<Bytes> decoded_by(const LibfecReedSolomon& peer, const Damaged& received,
                                int parity) {
  Bytes word = received.word;
  if (!peer.decode(word, received.erased)) return std::nullopt;
  Bytes again = word;
  peer.encode(again);
  auto cost = std::ssize(received.erased);
  for (std::size_t place = 0; place < word.size(); ++place) {
    if (word[place] != received.word[place] && std::ranges::count(received.erased, place) == 0)
      cost += 2;
  }
  return again == word && cost <= parity ? std::optional(word) : std::nullopt;
}

TEST(ReedSolomon, AgreesWithLibfecOnErrorsAndErasuresWithinItsReachAndPastIt) {
  RandomStream random(1, "words");
  for (const auto& [length, data] :
       {std::pair{224, 216}, {255, 223}, {204, 188}, {20, 15}, {9, 8}}) {
    const ReedSolomon code(length, data);
    const LibfecReedSolomon peer(length, data);
    const int parity = length - data;
    for (int trial = 0; trial < 1500; ++trial) {
      Bytes sent = random_bytes(length, random);
      Bytes expected = sent;
      code.encode(as_rows(sent), 1);
      peer.encode(expected);
      ASSERT_EQ(sent, expected);

      const int erasures = random.chance(0.3) ? 0 : random_int(random, 0, parity);
      const int errors = random_int(random, 0, (parity - erasures) / 2 + 2);
      const Damaged received = damaged(sent, errors, erasures, random);
      const std::optional<Bytes> ours = decoded(code, received.word, received.erased);
      ASSERT_EQ(ours, decoded_by(peer, received, parity))
          << length << " " << errors << " " << erasures;
      ASSERT_TRUE(2 * errors + erasures > parity || ours == sent);
    }
  }
}

TEST(ReedSolomon, MiscorrectsFiveErrorsAsOftenAsTheSpheresFillTheSpace) {
  // Any four other places complete the five to a word's support, and one of its 255 words must
  // match the five values.
  constexpr int kTrials = 10'000;
  const double expected = kTrials * (219.0 * 218 * 217 * 216 / 24) / std::pow(255, 4);
  const ReedSolomon code(224, 216);
  RandomStream random(1, "five");
  int miscorrected = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    if (decoded(code, damaged(Bytes(224), 5, 0, random).word, {})) ++miscorrected;
  }
  EXPECT_NEAR(miscorrected, expected, 4 * std::sqrt(expected));
}

TEST(ReedSolomon, RefusesLengthsThatCannotBe) {
  for (const auto& [length, data] :
       {std::pair{256, 250}, {224, 224}, {224, 191}, {8, 0}, {-1, 5}}) {
    EXPECT_THROW(ReedSolomon(length, data), InputError) << length << " " << data;
  }
}

/// Damages each word of `block`, and holds what it decodes to against libfec.
void expect_as_libfec(StripedBlock& block, RandomStream& random) {
  const ReedSolomon& code = block.code();
  const LibfecReedSolomon peer(code.length(), code.data_length());
  Bytes expected(block.size());
  std::vector<int> failed;
  for (int index = 0; index < block.words(); ++index) {
    Bytes word;
    for (int row = 0; row < code.length(); ++row) word.push_back(block.row(row)[index]);
    Bytes encoded = word;
    peer.encode(encoded);
    ASSERT_EQ(word, encoded);
    const int errors = random_int(random, 0, std::min(code.parity_length() / 2 + 2, 7));
    const Damaged received = damaged(word, errors, 0, random);
    const std::optional<Bytes> mended = decoded_by(peer, received, code.parity_length());
    if (!mended) failed.push_back(index);
    for (int row = 0; row < code.length(); ++row) {
      block.row(row)[index] = received.word[row];
      if (const std::size_t byte = block.byte_of(row, index); byte < block.size())
        expected[byte] = (mended ? *mended : received.word)[row];
    }
  }
  Bytes ours(block.size());
  std::vector<int> flagged;
  for (const fec::DoubtfulWord& word : block.decode({0, block.words()}, {}, ours).doubtful) {
    if (word.failed) flagged.push_back(word.word);
  }
  EXPECT_EQ(flagged, failed);
  EXPECT_TRUE(ours == expected);
}

TEST(StripedBlock, AgreesWithLibfecOnEveryVectorTarget) {
  for_each_vector_target([] {
    RandomStream random(1, "blocks");
    for (const auto& [length, data, words] : {std::array{224, 216, 1350},
                                              {255, 223, 100},
                                              {204, 188, 70},
                                              {30, 21, 300},
                                              {20, 15, 300},
                                              {12, 10, 200},
                                              {9, 8, 9}}) {
      SCOPED_TRACE(length);
      StripedBlock block({length, data}, words * data - 3);
      block.encode(random_bytes(block.size(), random));
      expect_as_libfec(block, random);
    }
  });
}

TEST(StripedBlock, OfAnySizeSurvivesAsManyMissingRowsAsItHasParity) {
  RandomStream random(1, "sizes");
  for (const std::size_t size : {1, 215, 217, 5000, 76'032, 500'001}) {
    const Bytes sent = random_bytes(size, random);
    StripedBlock block({224, 216}, size);
    block.encode(sent);
    const int first = random_int(random, 0, block.words() - 1);
    Bytes erased;
    for (int row = random_int(random, 0, 27); row < 224; row += 28) {
      erased.push_back(row);
      std::ranges::fill(block.row(row).subspan(first), 0x55);
    }
    Bytes received(size);
    EXPECT_EQ(block.decode({0, first}, {}, received).corrected, 0);
    EXPECT_EQ(block.decode({first, block.words() - first}, erased, received).corrected,
              block.words() - first);
    EXPECT_TRUE(received == sent) << size;
  }
}

TEST(StripedBlock, AWordThatFailsIsFlaggedAndLeftAsItCame) {
  RandomStream random(1, "fails");
  const Bytes sent = random_bytes(100'000, random);
  StripedBlock block({224, 216}, sent.size());
  block.encode(sent);
  Bytes expected = sent;
  for (int row = 0; row < 9; ++row) {
    block.row(row)[70] ^= 1;
    expected[block.byte_of(row, 70)] ^= 1;
  }
  for (int row = 100; row < 103; ++row) block.row(row)[71] ^= 0xf0;
  Bytes received(sent.size());
  const fec::Findings found = block.decode({0, block.words()}, {}, received);
  EXPECT_EQ(found.corrected, 1);
  EXPECT_EQ(found.error_counts[0xf0], 3);
  ASSERT_EQ(found.doubtful.size(), 1);
  EXPECT_EQ(found.doubtful[0].word, 70);
  EXPECT_TRUE(found.doubtful[0].failed);
  EXPECT_TRUE(received == expected);
}

TEST(StripedBlock, NeighboursAndColoursOfAPixelShareAWordNoMoreThanByChance) {
  constexpr std::size_t kWidth = 1920;
  constexpr std::size_t kPlane = kWidth * 1080;
  const StripedBlock block({224, 216}, 3 * kPlane);
  std::vector<int> word_of(3 * kPlane);
  for (int row = 0; row < 216; ++row) {
    for (int word = 0; word < block.words(); ++word) word_of[block.byte_of(row, word)] = word;
  }
  for (const std::size_t step :
       {std::size_t{1}, std::size_t{3}, kWidth, 3 * kWidth, kPlane, 2 * kPlane}) {
    int shared = 0;
    for (std::size_t byte = 0; byte + step < 3 * kPlane; byte += 101) {
      if (word_of[byte] == word_of[byte + step]) ++shared;
    }
    EXPECT_LE(shared, 3 * kPlane / 101 / block.words()) << step;
  }
}

}  // namespace
}  // namespace rainfade::test
