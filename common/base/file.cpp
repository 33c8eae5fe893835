#include "common/base/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/inputs.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"

namespace rainfade {
namespace fs = std::filesystem;
namespace {

[[noreturn]] void fail_to_read(const fs::path& path) {
  throw InputError(fmt::format("cannot read '{}': {}; check the name and its permissions",
                               path.string(), std::generic_category().message(errno)));
}

}  // namespace

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  std::swap(number_, other.number_);
  return *this;
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

InputFile::InputFile(const fs::path& path)
    : path_(path),
      descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_.get() < 0) fail_to_read(path);
}

Bytes InputFile::read(std::size_t limit) {
  Bytes bytes(limit);
  bytes.resize(read(bytes));
  return bytes;
}

std::size_t InputFile::read(std::span<std::uint8_t> into) {
  while (!stop_requested()) {
    const ssize_t count = ::read(descriptor_.get(), into.data(), into.size());
    if (count >= 0) return count;
    if (errno != EINTR) fail_to_read(path_);
  }
  return 0;
}

OutputFile::OutputFile(const fs::path& path)
    : OutputFile(path,
                 Descriptor(path == "-" ? dup(STDOUT_FILENO)
                                        : open(path.c_str(),
                                               O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666))) {}

OutputFile::OutputFile(fs::path path, Descriptor descriptor)
    : path_(std::move(path)), descriptor_(std::move(descriptor)) {
  if (descriptor_.get() < 0) throw RunError(write_failure(path_, errno));
}

void OutputFile::write(ByteView bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_.get(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) throw RunError(write_failure(path_, errno));
    if (count > 0) bytes = bytes.subspan(count);
  }
}

void OutputFile::write(std::string_view text) {
  write(ByteView(reinterpret_cast<const std::uint8_t*>(text.data()), text.size()));
}

std::filesystem::path scratch_location() {
  const char* folder = std::getenv("TMPDIR");
  if (folder != nullptr && *folder != 0) return folder;
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

ScratchFile::ScratchFile()
    : file_([] {
        std::string path = scratch_location() / "rainfade-scratch-XXXXXX";
        Descriptor descriptor(mkostemp(path.data(), O_CLOEXEC));
        if (descriptor.get() >= 0) unlink(path.c_str());
        return OutputFile(path, std::move(descriptor));
      }()) {}

std::int64_t ScratchFile::append(ByteView bytes) {
  file_.write(bytes);
  return std::exchange(size_, size_ + std::ssize(bytes));
}

void ScratchFile::read(std::int64_t offset, std::span<std::uint8_t> into) const {
  if (pread(file_.descriptor(), into.data(), into.size(), offset) != std::ssize(into))
    throw RunError("a scratch file cannot be read back; set TMPDIR to a sound disk");
}

void replace_file(const fs::path& path, const std::function<void(OutputFile&)>& write,
                  std::string_view tag) {
  const fs::path draft = fmt::format("{}{}{}", path.string(), tag, kDraftSuffix);
  {
    OutputFile file(draft);
    write(file);
  }
  std::error_code error;
  fs::rename(draft, path, error);
  if (error) throw RunError(write_failure(path, error.value()));
}

std::string read_file(const fs::path& path, std::size_t limit) {
  InputFile file(path);
  std::string text;
  for (Bytes part; !(part = file.read(1 << 16)).empty();) {
    text.append(part.begin(), part.end());
    if (text.size() > limit) {
      throw InputError(fmt::format("'{}' is over the limit of {} bytes; is it the right file?",
                                   path.string(), limit));
    }
  }
  return text;
}

std::string read_text(const fs::path& path, std::size_t limit) {
  return as_utf8(read_input(path, limit));
}

void check_output_file(const fs::path& path, Overwrite overwrite) {
  if (path == "-") return;
  refuse_if_input(path);
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    throw InputError(fmt::format("'{}' is a folder; name a file", path.string()));
  }
  const bool holds_results = fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) > 0;
  if (holds_results && overwrite == Overwrite::kRefuse) {
    throw InputError(fmt::format(
        "'{}' already exists; choose another name, or add --force to replace it", path.string()));
  }
  const fs::path to_write = fs::exists(path, ignored) ? path : path.parent_path() / ".";
  if (access(to_write.c_str(), W_OK) != 0) throw InputError(write_failure(path, errno));
}

void make_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error == std::errc::no_space_on_device) throw RunError(write_failure(path, error.value()));
  if (error) {
    throw InputError(fmt::format("cannot make the folder '{}': {}; choose another place",
                                 path.string(), error.message()));
  }
}

bool is_same_place(const fs::path& a, const fs::path& b) {
  const auto resolved = [](const fs::path& path) {
    std::error_code error;
    const fs::path full = fs::weakly_canonical(fs::absolute(path, error), error);
    return (error ? path : full) / "";
  };
  return resolved(a) == resolved(b);
}

std::string write_failure(const fs::path& path, int code) {
  const char* fix = "check that its folder exists and can be written to";
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) fix = "free some space or write elsewhere";
  if (code == EPIPE) fix = "keep the program that reads it running";
  return fmt::format("cannot write {}: {}; {}",
                     path == "-" ? "to stdout" : "'" + path.string() + "'",
                     std::generic_category().message(code), fix);
}

}  // namespace rainfade
