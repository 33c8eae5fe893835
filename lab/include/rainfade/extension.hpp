// All that a program needs to add a concealer or a channel model of its own to `rainfade`, and to
// run it in simulations and sweeps. This is the one header that is installed.
#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace rainfade::extension {

/// Its memory goes on to whole macroblocks, and `width` and `height` count that.
template <typename Sample>
struct Plane {
  Sample& at(int x, int y) const { return samples[y * stride + x]; }

  Sample* samples;
  std::ptrdiff_t stride;
  int width;
  int height;
};

/// A picture in 4:2:0 that has holes. A macroblock is 16 samples square in luma, and 8 in chroma.
struct Damage {
  std::array<Plane<std::uint8_t>, 3> picture;
  std::array<Plane<const std::uint8_t>, 3> previous;  ///< as it was shown
  int columns;
  int rows;
  std::vector<bool> lost;  ///< by macroblock, in raster order; their samples start as `previous`'s
};

/// Fills the holes. A sweep calls it from several threads at once.
using Concealer = std::function<void(const Damage&)>;

/// For receiver.conceal=NAME. Throws if the name is taken, or sixteen have been added.
void add_concealer(const std::string& name, Concealer concealer);

/// A datagram on its way through the channel.
struct Datagram {
  std::span<std::uint8_t> bytes;         ///< may be changed; the channel counts the bits
  std::chrono::microseconds time;        ///< when it is sent, from the stream's first
  std::chrono::microseconds delay = {};  ///< to add, up to a minute
  bool lost = false;
};

/// Sees every datagram of one run in turn, even those that the link has lost already.
using ChannelModel = std::function<void(Datagram&)>;

/// For channel.model=NAME. `make` is called for each run, with a seed that follows from the run's.
/// Throws if the name is taken.
void add_channel_model(const std::string& name,
                       std::function<ChannelModel(std::uint64_t seed)> make);

/// The `rainfade` command, with all that has been added. Returns the exit status.
int run_command(int argc, char** argv);

}  // namespace rainfade::extension
