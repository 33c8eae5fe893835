// One of the three programs, started by `rainfade run` and followed through its status descriptor.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/base/file.hpp"
#include "common/base/time.hpp"
#include "common/settings/schema.hpp"

namespace rainfade {

/// Every setting that was given, but the input, as key=value for a child's command line.
std::vector<std::string> arguments_of(const Settings& settings);

class Child {
 public:
  /// Starts the program `name` that lies beside this one. It is in a process group of its own, so
  /// that Ctrl-C reaches only us and we can stop the three in order. It dies if we do.
  Child(std::string name, std::vector<std::string> arguments);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// Asks it to stop, and kills it if it does not.
  ~Child();

  /// Sleeps until one of `children` has news, a first stop is requested, or `deadline`.
  static void follow(std::span<Child* const> children, std::optional<Time> deadline);

  /// Its gRPC port, or 0 if it has none, once it is ready.
  std::optional<std::uint16_t> port() const { return port_; }

  bool is_running() const { return !wait_status_; }
  void ask_to_stop() const;

  /// If it has failed, throws its error as our own.
  void throw_if_failed() const;

 private:
  void read_status();
  void reap();

  std::string name_;
  Descriptor status_;
  pid_t pid_ = 0;
  std::string unread_;
  std::optional<std::uint16_t> port_;
  std::string error_;
  std::optional<int> wait_status_;
};

}  // namespace rainfade
