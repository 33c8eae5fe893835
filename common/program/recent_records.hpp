// The last few seconds' records of a running program, which a dashboard measures.
#pragma once

#include <cstddef>
#include <deque>

namespace rainfade {

template <typename Message>
class RecentRecords {
 public:
  /// A dashboard asks four times a second, so `kept` should cover a second or more.
  explicit RecentRecords(std::size_t kept) : kept_(kept) {}

  Message& add(const Message& record) {
    if (records_.size() == kept_) records_.pop_front();
    return records_.emplace_back(record);
  }

  template <typename RepeatedField>
  void copy_to(RepeatedField* field) const {
    field->Assign(records_.begin(), records_.end());
  }

 private:
  std::size_t kept_;
  std::deque<Message> records_;
};

/// Four seconds at 60 pictures a second.
inline constexpr std::size_t kRecentPictures = 240;

}  // namespace rainfade
