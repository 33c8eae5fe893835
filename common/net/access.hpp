// Who may reach a program over gRPC and the dashboard. docs/access.md has the rules.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/ip_endpoint.hpp"
#include "common/program/command_line.hpp"
#include "common/wire/stream_key.hpp"

namespace rainfade {

struct Access {
  /// True if no token is set. `authorization` is the header of that name, or empty.
  bool passes_token(std::string_view authorization) const;

  /// Whether a caller may read and change the program.
  bool admits(std::string_view authorization, bool from_loopback) const {
    return passes_token(authorization) && (from_loopback || !shuts_out_other_hosts());
  }

  bool shuts_out_other_hosts() const { return token.empty() && !allows_anyone; }

  std::string token;
  bool allows_anyone = false;

  // In PEM. The first two serve TLS, and the last checks it.
  std::string certificate;
  std::string private_key;
  std::string authority;
};

/// The options that give an Access.
class AccessOptions {
 public:
  void add_token(CommandLine& line);
  void add_tls_to_serve(CommandLine& line);
  void add_tls_to_dial(CommandLine& line);
  void add_all(CommandLine& line);

  /// Throws InputError.
  Access load() const;

  /// The token's options again, for a child.
  std::vector<std::string> arguments() const;

 private:
  std::optional<std::string> token_file_;
  bool allows_anyone_ = false;
  std::optional<std::string> certificate_file_;
  std::optional<std::string> private_key_file_;
  std::optional<std::string> authority_file_;
};

/// The options that give a stream's key.
class KeyOptions {
 public:
  void add(CommandLine& line);

  /// From the file, or else from $RAINFADE_KEY. Throws InputError.
  std::optional<wire::StreamKey> load() const;

 private:
  std::optional<std::string> file_;
  bool encrypts_ = false;
};

bool is_loopback(const IpEndpoint& at);

}  // namespace rainfade
