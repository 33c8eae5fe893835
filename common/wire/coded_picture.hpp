// A picture of H.264 or H.265 as it was coded (an access unit), and the parameter sets that such
// pictures need.
#pragma once

#include <map>
#include <vector>

#include "common/base/time.hpp"
#include "common/wire/payload_format.hpp"

namespace rainfade::wire {

struct CodedPicture {
  /// Whether any of its units is of a kind.
  bool has(bool UnitKind::*kind) const;

  /// A CRC-64 of its slices.
  std::uint64_t fingerprint() const;

  Standard standard = Standard::kH264;
  std::vector<Bytes> units = {};  ///< with no start codes
  bool is_keyframe = false;

  /// Its place in the order of display, less its place in that of decoding. B pictures make them
  /// differ.
  int lead = 0;

  Time shown_at = {};  ///< on its sender's clock
};

/// The latest of a stream's parameter sets. Many a stream has them only at its start or in a
/// session description, and a receiver that joins late needs them at every keyframe.
class ParameterSets {
 public:
  explicit ParameterSets(const PayloadFormat& format) : format_(&format) {}

  /// Those among `units` replace all that it has of their types.
  void note(std::span<const Bytes> units);

  /// Whether it has one of each type.
  bool are_complete() const {
    return std::ssize(by_type_) == format_->syntax().kinds_of_parameter_set;
  }

  /// In the order in which a decoder needs them.
  std::vector<Bytes> all() const;

  /// Notes the picture's own, and gives the others to it if it is a keyframe or the first.
  void complete(CodedPicture& picture);

 private:
  const PayloadFormat* format_;
  std::map<int, std::vector<Bytes>> by_type_;
  bool has_given_ = false;
};

}  // namespace rainfade::wire
