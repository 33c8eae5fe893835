// Writes the fates of a link's datagrams as a loss pattern, in the order in which they came.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "common/base/file.hpp"

namespace rainfade {

class LossLog {
 public:
  explicit LossLog(const std::filesystem::path& path) : file_(path) {}

  /// A full queue drops a datagram while those before it still wait, so numbers come in any order.
  void add(std::int64_t number, bool lost) {
    const auto place = static_cast<std::size_t>(number - written_);
    if (place >= marks_.size()) marks_.resize(place + 1, kUnknown);
    marks_[place] = lost ? '1' : '0';
  }

  /// Writes as far as the fates are known.
  void flush() {
    const std::size_t known = std::min(marks_.find(kUnknown), marks_.size());
    std::string text;
    for (std::size_t place = 0; place < known; ++place) {
      text += marks_[place];
      if (++written_ % 100 == 0) text += '\n';
    }
    marks_.erase(0, known);
    file_.write(text);
  }

 private:
  static constexpr char kUnknown = '?';

  OutputFile file_;
  std::int64_t written_ = 0;
  std::string marks_;
};

}  // namespace rainfade
