// H.264 and H.265 as FFmpeg codes them, with FFmpeg's decoding to compare ours with.
#pragma once

#include "common/wire/coded_picture.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"

namespace rainfade::test {

/// Codes `clip` into the file `name` of `scratch`, and returns its path. `parameters` are libx264's
/// or libx265's, as in "bframes=0:keyint=25".
std::string code_clip(const Scratch& scratch, const std::string& name, const Clip& clip,
                      wire::Standard standard, const std::string& parameters);

/// The fingerprints of the pictures that the ffmpeg tool decodes from a file, in order.
std::vector<std::uint64_t> decoded_by_ffmpeg(const Scratch& scratch, const std::string& path);

/// How many of `wanted` are among `got`.
int count_among(const std::vector<std::uint64_t>& wanted, const std::vector<std::uint64_t>& got);

std::vector<wire::CodedPicture> coded_pictures_of(const std::string& path);

/// A scene in which no two pictures are alike, at 30 pictures a second.
Clip changing_clip(int pictures, Size size = kQcif);

}  // namespace rainfade::test
