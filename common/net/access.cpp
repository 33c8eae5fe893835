#include "common/net/access.hpp"

#include <fmt/core.h>
#include <sodium.h>

#include <algorithm>
#include <cstdlib>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace {

constexpr std::size_t kShortestSecret = 16;
constexpr std::size_t kLongestSecret = 256;
constexpr std::size_t kLargestPem = 1 << 20;

std::string read_pem(const std::optional<std::string>& file, std::string_view kind) {
  if (!file) return "";
  std::string text = read_text(*file, kLargestPem);
  if (text.find(fmt::format("{}-----", kind)) == std::string::npos)
    throw InputError(
        fmt::format("'{}' holds no {} in PEM; give another file", *file, lower_case(kind)));
  return text;
}

/// From `file`, or else from the environment's `variable`. Empty if neither gives one. Secrets stay
/// off command lines, which every user of a host can read.
std::string read_secret(const std::optional<std::string>& file, const char* variable) {
  const char* given = std::getenv(variable);
  if (!file && (given == nullptr || *given == 0)) return "";
  std::string secret(trim(file ? read_text(*file, 1 << 16) : given));
  if (secret.size() < kShortestSecret || secret.size() > kLongestSecret ||
      std::ranges::any_of(secret, [](char c) { return c <= ' ' || c > '~'; })) {
    throw InputError(
        fmt::format("{} must hold {} to {} ASCII characters and no spaces; make one with `openssl "
                    "rand -hex 16`",
                    file ? "'" + *file + "'" : variable, kShortestSecret, kLongestSecret));
  }
  return secret;
}

}  // namespace

bool Access::passes_token(std::string_view authorization) const {
  if (token.empty()) return true;
  const std::string wanted = "Bearer " + token;
  return authorization.size() == wanted.size() &&
         sodium_memcmp(authorization.data(), wanted.data(), wanted.size()) == 0;
}

void AccessOptions::add_token(CommandLine& line) {
  line.option("--token-file", "FILE", token_file_, "The shared token; $RAINFADE_TOKEN by default");
  line.flag("--allow-anyone", allows_anyone_, "Let other hosts take control with no token");
}

void AccessOptions::add_tls_to_serve(CommandLine& line) {
  line.option("--tls-cert", "FILE", certificate_file_, "Serve gRPC over TLS with this certificate");
  line.option("--tls-key", "FILE", private_key_file_, "Its private key");
}

void AccessOptions::add_tls_to_dial(CommandLine& line) {
  line.option("--tls-ca", "FILE", authority_file_,
              "Dial gRPC over TLS, and trust what this signed");
}

void AccessOptions::add_all(CommandLine& line) {
  add_token(line);
  add_tls_to_serve(line);
  add_tls_to_dial(line);
}

Access AccessOptions::load() const {
  if (certificate_file_.has_value() != private_key_file_.has_value())
    throw InputError("--tls-cert and --tls-key go together; give both");
  Access access{read_secret(token_file_, "RAINFADE_TOKEN"), allows_anyone_,
                read_pem(certificate_file_, "CERTIFICATE"),
                read_pem(private_key_file_, "PRIVATE KEY"),
                read_pem(authority_file_, "CERTIFICATE")};
  if (allows_anyone_ && !access.token.empty())
    throw InputError("--allow-anyone goes against the token that is set; leave one of them out");
  return access;
}

std::vector<std::string> AccessOptions::arguments() const {
  if (token_file_) return {"--token-file=" + input_for_child(*token_file_)};
  if (allows_anyone_) return {"--allow-anyone"};
  return {};
}

std::optional<wire::StreamKey> KeyOptions::load() const {
  using enum wire::StreamKey::Use;
  const std::string secret = read_secret(file_, "RAINFADE_KEY");
  if (!secret.empty()) return wire::StreamKey(secret, encrypts_ ? kSrtp : kTags);
  if (!encrypts_) return std::nullopt;
  throw InputError("--encrypt needs the stream's key; give it in $RAINFADE_KEY or --key-file");
}

void KeyOptions::add(CommandLine& line) {
  line.option("--key-file", "FILE", file_,
              "The secret that datagrams are tagged or encrypted with; $RAINFADE_KEY by default");
  line.flag("--encrypt", encrypts_, "Standard SRTP under that key, for H.264 and H.265");
}

bool is_loopback(const IpEndpoint& at) {
  const auto& bytes = at.bytes;
  if (!at.is_v6) return bytes[0] == 127;
  const auto is_zero = [&](int count) {
    return std::count(bytes.begin(), bytes.begin() + count, 0) == count;
  };
  const bool holds_v4 = is_zero(10) && bytes[10] == 255 && bytes[11] == 255;
  return holds_v4 ? bytes[12] == 127 : is_zero(15) && bytes[15] == 1;
}

}  // namespace rainfade
