// A recording and its reference, read at one size and rate and in one colour space.
#pragma once

#include <filesystem>
#include <optional>

#include "common/video/reader.hpp"

namespace rainfade {

struct PairOptions {
  /// `reference` has the user's `source` settings, which also limit the recording's length.
  PairOptions(ReadOptions reference, const std::string& recording);

  /// Copies into `folder` whichever can be read only once, and reads it from there from then on.
  void make_repeatable(const std::filesystem::path& folder);

  /// Of a reference that may have no end, the pictures that are searched for a recording of
  /// `count`.
  static std::int64_t searched_for(std::int64_t count) { return 2 * count + 300; }

  ReadOptions reference;
  ReadOptions recording;
  bool keeps_rates = false;  ///< the reference is not brought to the recording's rate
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

  struct Taken {
    SharedPicture as_read;     ///< null at the end
    SharedPicture comparable;  ///< in 4:2:0, and in one matrix with the other video
  };

  /// Each throws RunError if a stop is requested.
  Taken next_of_reference();
  Taken next_of_recording();

 private:
  VideoPair(ReadOptions reference, ReadOptions recording, bool converts);

  ReadOptions fitted(const PairOptions& options);
  Taken next_of(VideoReader& reader) const;

  ReadOptions recording_options_;
  VideoReader recording_;
  Size reference_size_;
  ReadOptions reference_options_;
  VideoReader reference_;
  bool converts_;  // both to BT.601
};

}  // namespace rainfade
