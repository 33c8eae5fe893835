#include "sender/transport/congestion/controller.hpp"

#include <map>
#include <utility>

#include "sender/transport/congestion/delivery_rate.hpp"
#include "sender/transport/congestion/packet_train.hpp"

namespace rainfade {
namespace {

std::map<std::string, MakeCongestionController>& controllers() {
  static std::map<std::string, MakeCongestionController> all = {
      {"packet-train", [] { return std::make_unique<PacketTrainController>(); }},
      {"delivery-rate", [] { return std::make_unique<DeliveryRateController>(); }}};
  return all;
}

}  // namespace

void list_congestion_controller(const std::string& name, MakeCongestionController make) {
  controllers()[name] = std::move(make);
}

std::unique_ptr<CongestionController> make_congestion_controller(const std::string& name) {
  return controllers().at(name)();
}

}  // namespace rainfade
