// A file or a pipe whose first bytes can be looked at, and changed, before FFmpeg reads it.
#pragma once

#include <memory>
#include <string>

#include "common/base/file.hpp"
#include "common/video/ffmpeg.hpp"

namespace rainfade::ffmpeg {

class PeekedInput {
 public:
  /// "-" is stdin. Throws InputError.
  explicit PeekedInput(const std::string& path) : file_(path) {}
  PeekedInput(const PeekedInput&) = delete;
  PeekedInput& operator=(const PeekedInput&) = delete;

  /// The bytes that will be read next, which the caller may change: at least `count`, unless the
  /// input ends first.
  std::string& peek(std::size_t count);

  /// As InputFile::read().
  std::size_t read(std::span<std::uint8_t> into);

  /// For open_container(). It cannot seek, and lasts as long as this does.
  AVIOContext* io();

 private:
  struct FreeIo {
    void operator()(AVIOContext* io) const;
  };

  InputFile file_;
  std::string ahead_;
  std::unique_ptr<AVIOContext, FreeIo> io_;
};

}  // namespace rainfade::ffmpeg
