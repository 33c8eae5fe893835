// A recording and its reference, read at one size and in one colour space.
//
// Time is counted in turns, which are the reference's pictures, repeated if the recording has the
// higher rate. The recording is read as it is stored, and its timestamps give each picture a turn.
#pragma once

#include <filesystem>
#include <optional>

#include "common/video/reader.hpp"

namespace rainfade {

/// Rates within this share of one another differ as 29.97 and 30 do, or by uneven timestamps.
inline constexpr double kSameRate = 0.05;

struct PairOptions {
  /// `reference` has the user's `source` settings, which also limit the recording's length.
  PairOptions(ReadOptions reference, const std::string& recording);

  /// Has every picture of the recording read, where a steady rate would drop or repeat some. A
  /// video that can be read only once is copied into `folder`.
  void prepare_to_align(const std::filesystem::path& folder);

  /// Of a reference that may have no end, the pictures that are searched for a recording of
  /// `count`.
  static std::int64_t searched_for(std::int64_t count) { return 2 * count + 300; }

  ReadOptions reference;
  ReadOptions recording;
  bool keeps_rates = false;  ///< each picture of the recording takes one turn, whatever its rate
  bool is_endless;           ///< the reference goes on for as long as it is read
};

class VideoPair {
 public:
  /// At the recording's size, to which the reference is scaled as a sender would. Throws
  /// InputError.
  explicit VideoPair(const PairOptions& options);

  /// The size of the reference itself, if that can be told.
  Size reference_size() const { return reference_size_; }

  /// The same two, with the recording scaled to that size. Nothing if it cannot be read again.
  std::optional<VideoPair> at_reference_size() const;

  /// Of the pictures that comparable() gives.
  VideoFormat format() const;

  /// Over 1 if the recording has the lower rate.
  double turns_in_picture() const { return turns_in_picture_; }

  /// The number that the reference's picture in a turn has in the reference itself.
  std::int64_t reference_number(std::int64_t turn) const;

  struct Taken {
    SharedPicture as_read;     ///< null at the end
    SharedPicture comparable;  ///< in 4:2:0, and in one matrix with the other video
    std::int64_t turn = 0;     ///< of a picture of the recording; each is later than the last
  };

  /// Each throws RunError if a stop is requested.
  Taken next_of_reference();
  Taken next_of_recording();

 private:
  VideoPair(ReadOptions reference, ReadOptions recording, bool converts);

  ReadOptions fitted(const PairOptions& options);
  void fit_rate(ReadOptions& reference, Ratio own);
  Taken next_of(VideoReader& reader) const;

  ReadOptions recording_options_;
  VideoReader recording_;
  Size reference_size_;
  double turns_in_picture_ = 1;
  double turns_in_reference_picture_ = 1;
  std::optional<double> turns_in_second_;  // of the recording's timestamps, if they count
  std::int64_t last_turn_ = -1;
  ReadOptions reference_options_;
  VideoReader reference_;
  bool converts_;  // both to BT.601
};

}  // namespace rainfade
