// Pictures that are decoded in turn, perhaps on another thread, each from the one before it.
#pragma once

#include <functional>
#include <future>
#include <map>
#include <utility>

#include "common/base/parallel.hpp"
#include "receiver/playout/shown_picture.hpp"

namespace rainfade {

class DecodingQueue {
 public:
  using Decode = std::function<ShownPicture(const SharedPicture& previous)>;

  /// `blank` stands before the first picture.
  DecodingQueue(Background background, SharedPicture blank)
      : background_(std::move(background)), last_played_(std::move(blank)) {}

  ~DecodingQueue() {
    for (const auto& [picture, decoded] : decoded_) decoded.wait();
  }

  /// The result takes the place of any that the picture had.
  void start(std::int64_t picture, Decode decode) {
    const auto before = decoded_.find(picture - 1);
    const Decoded earlier = before == decoded_.end() ? Decoded() : before->second;
    const auto result = std::make_shared<std::promise<ShownPicture>>();
    decoded_[picture] = result->get_future();
    background_([decode = std::move(decode), earlier, played = last_played_, result] {
      try {
        result->set_value(decode(earlier.valid() ? earlier.get().picture : played));
      } catch (...) {
        result->set_exception(std::current_exception());
      }
    });
  }

  bool is_decoding(std::int64_t picture) const {
    const auto found = decoded_.find(picture);
    return found != decoded_.end() &&
           found->second.wait_for(Duration{}) != std::future_status::ready;
  }

  /// These two need a picture that has been started.
  void wait_for(std::int64_t picture) const { decoded_.at(picture).wait(); }

  ShownPicture play(std::int64_t picture) {
    ShownPicture shown = decoded_.at(picture).get();
    last_played_ = shown.picture;
    decoded_.erase(decoded_.begin(), decoded_.upper_bound(picture));
    return shown;
  }

 private:
  using Decoded = std::shared_future<ShownPicture>;

  Background background_;
  SharedPicture last_played_;
  std::map<std::int64_t, Decoded> decoded_;
};

}  // namespace rainfade
