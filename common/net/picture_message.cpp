#include "common/net/picture_message.hpp"

#include <algorithm>
#include <utility>

#include "proto/control.pb.h"

namespace rainfade {

v1::WatchedPicture to_message(const MarkedPicture& marked) {
  const Picture& picture = *marked.picture;
  v1::WatchedPicture message;
  message.set_frame(marked.frame);
  message.set_stream(marked.stream);
  message.set_width(picture.size().width);
  message.set_height(picture.size().height);
  message.set_colour(marked.colour.packed());
  message.set_rgb(picture.sampling() == Sampling::kRgb);
  std::string& samples = *message.mutable_samples();
  samples.reserve(picture.samples().size());
  for (int index = 0; index < kPlanes; ++index) {
    const ConstPlane plane = picture.plane(index);
    for (int y = 0; y < plane.height; ++y)
      samples.append(reinterpret_cast<const char*>(plane.at(0, y)), plane.width);
  }
  for (const bool mark : marked.marks) message.mutable_marks()->push_back(mark ? '1' : '0');
  return message;
}

std::optional<MarkedPicture> from_message(const v1::WatchedPicture& message) {
  const Size size{message.width(), message.height()};
  const Sampling sampling = message.rgb() ? Sampling::kRgb : Sampling::kYuv420;
  if (!within_limits(size)) return std::nullopt;
  Picture picture(size, sampling);
  std::string_view rest = message.samples();
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    if (std::ssize(rest) < std::ptrdiff_t{plane.width} * plane.height) return std::nullopt;
    for (int y = 0; y < plane.height; ++y, rest.remove_prefix(plane.width))
      std::copy_n(rest.data(), plane.width, plane.at(0, y));
  }
  if (!message.rgb()) picture.extend_edges();
  std::vector<bool> marks(picture.grid().count());
  for (std::size_t at = 0; at < std::min(marks.size(), message.marks().size()); ++at)
    marks[at] = message.marks()[at] == '1';
  return MarkedPicture{message.frame(), message.stream(), share(std::move(picture)), marks,
                       Colour::unpacked(message.colour())};
}

}  // namespace rainfade
