// channel.model: an impairment that an extension has added.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "channel/impairments/impairment.hpp"
#include "common/bits/random.hpp"

namespace rainfade {

class AddedModel : public Impairment {
 public:
  using Model = std::function<void(Transit&)>;
  using Makers = std::map<std::string, std::function<Model(std::uint64_t seed)>>;

  /// By name. Add to it before any thread starts.
  static Makers& makers() {
    static Makers all;
    return all;
  }

  explicit AddedModel(RandomStream random) : random_(random) {}

  bool configure(const ChannelSettings& settings, Duration /*now*/) override {
    const auto maker = makers().find(settings.model());
    if (maker == makers().end()) return false;
    if (name_ != maker->first) model_ = maker->second(random_.next());
    name_ = maker->first;
    return true;
  }

  void apply(Transit& datagram) override { model_(datagram); }

 private:
  RandomStream random_;
  std::string name_;
  Model model_;
};

}  // namespace rainfade
