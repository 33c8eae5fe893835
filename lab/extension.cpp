#include "rainfade/extension.hpp"

#include <algorithm>
#include <utility>

#include "channel/impairments/added_model.hpp"
#include "common/base/error.hpp"
#include "common/program/program.hpp"
#include "common/settings/schema.hpp"
#include "lab/commands/commands.hpp"
#include "receiver/conceal/concealer.hpp"
#include "sender/transport/congestion/controller.hpp"

namespace rainfade::extension {
namespace {

constexpr Duration kLongestAddedDelay = std::chrono::minutes(1);

void conceal_with(const Concealer& concealer, DecodedPicture& decoded, const Past& past) {
  conceal_by_copy(decoded, past);
  // Whatever it writes outside the holes is dropped, or macroblocks that count as sound would not
  // be.
  Picture draft = decoded.picture.clone();
  const MacroblockGrid grid = draft.grid();
  Damage damage{{}, {}, grid.columns, grid.rows, std::vector<bool>(grid.count())};
  for (int index = 0; index < kPlanes; ++index) {
    const int width = grid.columns * macroblock_side(index);
    const int height = grid.rows * macroblock_side(index);
    damage.picture[index] = {draft.plane(index).data, draft.plane(index).stride, width, height};
    const ConstPlane previous = past.picture->plane(index);
    damage.previous[index] = {previous.data, previous.stride, width, height};
  }
  for (int index = 0; index < grid.count(); ++index) damage.lost[index] = decoded.is_lost(index);
  concealer(damage);

  for (int index = 0; index < grid.count(); ++index) {
    if (damage.lost[index]) decoded.picture.copy_macroblock(draft, grid.position(index));
  }
}

class AddedController final : public rainfade::CongestionController {
 public:
  AddedController(std::string name, extension::CongestionController added)
      : name_(std::move(name)), added_(std::move(added)) {}

  void receive(std::span<const Crossing> crossings) override {
    for (const Crossing& one : crossings) {
      if (reported_.size() == kMostReported) return;
      reported_.push_back(
          {static_cast<std::size_t>(one.bytes), one.sent.time_since_epoch(), one.is_lost, {}});
      if (one.arrived) reported_.back().arrived = one.arrived->time_since_epoch();
    }
  }

  SendingPlan plan(const Situation& situation) override try {
    const PathEstimate& path = situation.path;
    if (!path.is_known()) return {situation.budget_kbps};
    const std::vector<DatagramFeedback> reported = std::exchange(reported_, {});
    return {added_({situation.now.time_since_epoch(), situation.now - path.heard(), path.rtt(),
                    path.delivery().queue_delay(), path.time_to_deadline(), situation.budget_kbps,
                    path.delivery().capacity_kbps(), path.loss().loss(), reported})};
  } catch (const std::exception& error) {
    throw RunError("link.controller=" + name_ + " failed: " + error.what());
  }

 private:
  /// A limit on memory, for a source that stalls while reports go on.
  static constexpr std::size_t kMostReported = 1 << 16;

  std::string name_;
  extension::CongestionController added_;
  std::vector<DatagramFeedback> reported_;
};

}  // namespace

void add_concealer(const std::string& name, Concealer concealer) {
  add_choice("receiver.conceal", name);
  list_concealer(name, std::bind_front(conceal_with, std::move(concealer)));
}

void add_channel_model(const std::string& name,
                       std::function<ChannelModel(std::uint64_t seed)> make) {
  add_choice("channel.model", name);
  AddedModel::makers()[name] = [make = std::move(make)](std::uint64_t seed) {
    return [model = make(seed)](Transit& transit) {
      Datagram datagram{transit.bytes, transit.on_air};
      model(datagram);
      transit.due += std::clamp(datagram.delay, Duration{}, kLongestAddedDelay);
      if (datagram.lost) transit.drop(Fate::kLost);
    };
  };
}

void add_congestion_controller(const std::string& name,
                               std::function<CongestionController()> make) {
  add_choice("link.controller", name);
  list_congestion_controller(name, [name, make = std::move(make)] {
    return std::make_unique<AddedController>(name, make());
  });
}

int run_command(int argc, char** argv) {
  return run_program("rainfade", argc, argv, commands::dispatch);
}

}  // namespace rainfade::extension
