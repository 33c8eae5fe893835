// What to read, and how.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "common/video/format.hpp"

namespace rainfade {

struct ReadOptions {
  std::string input;  ///< a file, "-" for stdin, a URL or a device
  std::optional<std::int64_t> frames;
  std::optional<double> seconds;  ///< where `frames` is unset
  std::optional<Ratio> rate;
  std::optional<Size> size;
  bool loop = false;
  std::string demuxer;         ///< empty to detect it
  std::string ffmpeg_options;  ///< as in "key=value:key=value"
  Duration reconnects_for{};   ///< once a network input has broken off

  // For headerless input.
  std::optional<Size> raw_size;
  std::optional<Ratio> raw_rate;
  std::string raw_pixel_format;

  std::optional<Sampling> sampling = Sampling::kYuv420;  ///< unset, RGB only if it is stored so
  bool in_memory = false;                                ///< read it all before the first picture
  bool is_live = false;       ///< each picture is given as soon as it has come
  bool steadies_rate = true;  ///< otherwise none is dropped or repeated, unless `rate` is set
  bool is_copied =
      false;  ///< one picture for each that pass-through sends, as its receiver decodes it
  Size largest = kLargestPicture;  ///< as within_limits() takes it
  void (*check_size)(Size) =
      nullptr;  ///< throws for a stricter limit, whose advice then comes first

  static ReadOptions whole(std::string input, std::optional<Sampling> sampling = Sampling::kYuv420);

  bool has_length() const { return frames || seconds; }

  /// The most pictures that are read, given the input's `format`.
  std::optional<std::int64_t> length(const VideoFormat& format) const;

  /// Whether it is a session description, which stands for the RTP that it describes.
  bool is_session() const;

  /// The scheme of a URL, in lower case. Empty for a file, a pipe or a device.
  std::string protocol() const;

  /// Whether it comes over a network, from a sender that does not wait for us.
  bool is_live_network() const;

  /// Whether it is that, or a camera of this host.
  bool is_camera() const;

  /// Whether opening the input again gives the same pictures.
  bool is_repeatable() const;

  /// Throws InputError if it is to loop, and cannot.
  void refuse_loop_unless_repeatable() const;

  /// The same if it is for pass-through, which a simulation reads twice.
  void refuse_copy_unless_repeatable() const;

  /// The input for people to read, without any password or query that a URL holds.
  std::string display_name() const;
};

}  // namespace rainfade
