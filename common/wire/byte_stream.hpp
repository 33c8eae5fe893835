// NAL units with start codes between them, as files and decoders have them (Annex B of H.264 and of
// H.265).
#pragma once

#include <span>
#include <vector>

#include "common/base/bytes.hpp"

namespace rainfade::wire {

/// Appends a start code and `unit`.
void append_unit(Bytes& stream, ByteView unit);

Bytes stream_of(std::span<const Bytes> units);

/// They point into `stream`, and have no start codes.
std::vector<ByteView> units_in(ByteView stream);

/// A unit has a 3 after any two zeros that could be taken for part of a start code.
Bytes without_escapes(ByteView unit);
Bytes with_escapes(ByteView plain);

}  // namespace rainfade::wire
