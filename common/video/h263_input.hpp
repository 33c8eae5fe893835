// The bytes of an H.263 stream, whether it is raw or in a container such as 3GP or AVI.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "common/base/bytes.hpp"
#include "common/video/format.hpp"

namespace rainfade {

class H263Input {
 public:
  /// "-" is stdin. Throws InputError, also for a container that holds no H.263.
  explicit H263Input(const std::string& path);
  ~H263Input();

  /// The next piece of the stream. Empty at its end, or once a stop is requested.
  Bytes read();

  /// Pictures per second, if a container says.
  std::optional<Ratio> rate() const;

  /// A pixel's width over its height, if a container says.
  std::optional<Ratio> aspect() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rainfade
