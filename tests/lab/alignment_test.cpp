// Alignment by content, on copies with edits that are known.
#include "lab/score/alignment.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "tests/support/synthetic.hpp"

namespace rainfade::test {
namespace {

constexpr Size kThumbnailSized{64, 48};

/// What each picture of a recording shows. Below zero it is a blank screen.
using Edit = std::vector<int>;

Picture moving_scene(int number) {
  return textured_picture(kThumbnailSized, 40 * std::sin(number / 50.0) + 0.7 * number,
                          0.31 * number);
}

/// Three samples change, by one level or two.
Picture nearly_still_scene(int number) {
  Picture picture = textured_picture(kThumbnailSized, 0, 0);
  *picture.plane(0).at(number % 64, 0) ^= 1;
  *picture.plane(0).at(number / 64 % 64, 1) ^= 2;
  *picture.plane(0).at(number / 4096, 2) ^= 1;
  return picture;
}

/// The picture of the reference that each of `edit` is found to stand for, or -1.
Edit found_in(Picture (*scene)(int), int length, const Edit& edit) {
  ThumbnailFile reference;
  ThumbnailFile recording;
  for (int number = 0; number < length; ++number) reference.add(scene(number), number);
  for (const int number : edit)
    recording.add(number < 0 ? Picture::grey(kThumbnailSized) : scene(number), recording.size());
  const Alignment alignment = align(reference, recording);
  Edit found;
  for (int picture = 0; picture < std::ssize(edit); ++picture)
    found.push_back(static_cast<int>(alignment.reference_of(picture).value_or(-1)));
  return found;
}

Edit range(int from, int until) {
  Edit numbers(until - from);
  std::iota(numbers.begin(), numbers.end(), from);
  return numbers;
}

Edit spliced(const std::vector<Edit>& parts) {
  Edit all;
  for (const Edit& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

TEST(Alignment, FindsEveryRandomEditOfALosslessCopy) {
  constexpr int kLength = 400;
  for (std::uint32_t seed = 1; seed <= 20; ++seed) {
    RandomStream random(seed, "edits");
    Edit edit;
    for (int number = random_int(random, 0, 40); number < kLength; ++number) {
      const int chance = random_int(random, 0, 99);
      edit.insert(edit.end(), chance < 5 ? random_int(random, 2, 9) : 1, number);
      if (chance >= 3 && chance < 10) number += random_int(random, 1, chance == 9 ? 120 : 3);
    }
    const Edit found = found_in(seed % 2 == 0 ? moving_scene : nearly_still_scene, kLength, edit);
    for (std::size_t picture = 0; picture < edit.size(); ++picture) {
      if (picture == 0 || edit[picture] != edit[picture - 1]) {
        ASSERT_EQ(found[picture], edit[picture]) << "seed " << seed << ", picture " << picture;
      } else {
        ASSERT_NE(found[picture], edit[picture]) << "a repeat never stands for what it repeats";
      }
    }
  }
}

TEST(Alignment, AFreezeThatLosesNoTimeIsPairedByNumber) {
  EXPECT_EQ(found_in(moving_scene, 60, spliced({range(0, 10), Edit(20, 9), range(30, 60)})),
            range(0, 60));
  EXPECT_EQ(found_in(moving_scene, 60, spliced({range(0, 10), Edit(50, 9)})), range(0, 60));
  EXPECT_EQ(found_in(moving_scene, 60, spliced({Edit(10, -1), range(10, 60)})), range(0, 60));
}

TEST(Alignment, InsertedPicturesStandForNone) {
  EXPECT_EQ(found_in(moving_scene, 60, spliced({Edit(15, -1), range(0, 60)})),
            spliced({Edit(15, -1), range(0, 60)}));
  EXPECT_EQ(found_in(moving_scene, 60, spliced({range(0, 30), Edit(200, -1), range(30, 60)})),
            spliced({range(0, 30), Edit(200, -1), range(30, 60)}));
}

TEST(Alignment, FindsAPieceFromFarIntoALongReference) {
  const Edit edit = spliced({range(2500, 2530), range(4900, 4930)});
  EXPECT_EQ(found_in(nearly_still_scene, 5000, edit), edit);
}

}  // namespace
}  // namespace rainfade::test
