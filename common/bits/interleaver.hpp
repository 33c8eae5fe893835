// Spreads a burst of errors over a whole block, of any length: element i travels at position
// (i * step) mod length.
#pragma once

#include <cstddef>
#include <vector>

namespace rainfade {

/// A step that visits every position once, and leaves neighbours on the link far apart in the
/// block whatever the burst's length.
std::size_t interleaver_step(std::size_t length);

/// Calls `visit(index in the block, position on the link)` for each element.
template <typename Visit>
void for_each_interleaved(std::size_t length, Visit visit) {
  const std::size_t step = interleaver_step(length);
  for (std::size_t index = 0, position = 0; index < length; ++index) {
    visit(index, position);
    position += step;
    if (position >= length) position -= length;
  }
}

template <typename Element>
std::vector<Element> interleave(const std::vector<Element>& block) {
  std::vector<Element> sent(block.size());
  for_each_interleaved(block.size(),
                       [&](std::size_t index, std::size_t at) { sent[at] = block[index]; });
  return sent;
}

template <typename Element>
std::vector<Element> deinterleave(const std::vector<Element>& sent) {
  std::vector<Element> block(sent.size());
  for_each_interleaved(sent.size(),
                       [&](std::size_t index, std::size_t at) { block[index] = sent[at]; });
  return block;
}

}  // namespace rainfade
