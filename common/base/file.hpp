// Plain files, with every failure turned into a message that names the file.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "common/base/bytes.hpp"

namespace rainfade {

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept;
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  int get() const { return number_; }

 private:
  int number_;
};

/// A file, or stdin for "-". Throws InputError.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  /// Up to `limit` bytes. None at the end of the file, or once a stop is requested.
  Bytes read(std::size_t limit);

  /// The same into memory of the caller's. Returns how many.
  std::size_t read(std::span<std::uint8_t> into);

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
};

/// A file, or stdout for "-". Nothing is buffered, so what was written survives a kill.
/// Throws RunError.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);

  /// Takes the result of opening `path` in some other way.
  OutputFile(std::filesystem::path path, Descriptor descriptor);

  int descriptor() const { return descriptor_.get(); }

  void write(ByteView bytes);
  void write(std::string_view text);

 private:
  std::filesystem::path path_;
  Descriptor descriptor_;
};

/// Where large scratch files go: $TMPDIR, or else /var/tmp, since /tmp is often held in memory.
std::filesystem::path scratch_location();

/// A file with no name, for what is too large to hold in memory. It leaves nothing behind. Throws
/// RunError.
class ScratchFile {
 public:
  ScratchFile();

  /// Returns where the bytes lie.
  std::int64_t append(ByteView bytes);

  /// Any thread may call it.
  void read(std::int64_t offset, std::span<std::uint8_t> into) const;

  std::int64_t size() const { return size_; }

  /// A path by which this process can open it.
  std::string path() const { return "/proc/self/fd/" + std::to_string(file_.descriptor()); }

 private:
  OutputFile file_;
  std::int64_t size_ = 0;
};

/// Ends the name of a file that is still being written.
inline constexpr std::string_view kDraftSuffix = ".new";

/// Has `write` fill a draft, and then puts that in place, so that a reader or a kill meets either
/// the old file or the new. Programs that may write one file at once each need a `tag` of their
/// own.
void replace_file(const std::filesystem::path& path, const std::function<void(OutputFile&)>& write,
                  std::string_view tag = "");

/// The whole of a file that may hold at most `limit` bytes.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

/// The same for an input that a person may have saved, as read_input() and as_utf8() give it.
std::string read_text(const std::filesystem::path& path, std::size_t limit);

enum class Overwrite : bool { kRefuse, kAllow };

/// Throws InputError if `path` is in no folder that can be written to, or if writing it would
/// replace an input, or earlier results unasked. Nothing is written.
void check_output_file(const std::filesystem::path& path, Overwrite overwrite);

/// Makes a folder and its parents. Throws InputError, or RunError on a full disk.
void make_folder(const std::filesystem::path& path);

/// Whether two paths, which need not exist yet, lead to the same place.
bool is_same_place(const std::filesystem::path& a, const std::filesystem::path& b);

/// The message for a write to `path` that failed with the system's error `code`.
std::string write_failure(const std::filesystem::path& path, int code);

}  // namespace rainfade
