#include "sender/transport/transport.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/settings/stage_rules.hpp"
#include "common/wire/parity_datagram.hpp"
#include "common/wire/rtp.hpp"
#include "common/wire/stripes.hpp"

namespace rainfade {
namespace {

/// The floor of any controller's target, as a share of the budget.
constexpr double kLowestTarget = 0.001;

bool has_packet_fec(const Settings& settings) { return settings.repair().parity() != "0"; }

bool needs_arrival_reports(const Settings& settings) {
  return has_packet_fec(settings) || settings.repair().retransmit() || settings.link().adapt();
}

std::vector<Bytes> make_all(DatagramBatch batch) {
  if (auto* ready = std::get_if<std::vector<Bytes>>(&batch.datagrams)) return std::move(*ready);
  const auto& lazy = std::get<LazyDatagrams>(batch.datagrams);
  std::vector<Bytes> datagrams(lazy.count);
  for (Bytes& datagram : datagrams) datagram = lazy.make_next({});
  return datagrams;
}

}  // namespace

std::size_t largest_datagram(const Settings& settings) {
  return settings.link().mtu() - (has_packet_fec(settings) ? wire::kParityOverhead : 0) -
         (interleaver_depth(settings.fec()) > 1 ? wire::kStripeOverhead : 0);
}

SenderTransport::SenderTransport(const Settings& settings, const VideoFormat& format,
                                 std::uint32_t stream, std::optional<wire::StreamKey> key)
    : codec_(&traits_of(settings)),
      format_(format),
      key_(key),
      fec_planner_(*codec_, format),
      fec_encoder_(stream, settings.link().mtu()) {
  if (const int depth = interleaver_depth(settings.fec()); depth > 1)
    interleaver_.emplace(depth, from_milliseconds(settings.fec().depth_ms()));
}

PictureTarget SenderTransport::plan_picture(const Settings& settings, double keyframe_phase,
                                            Time now) {
  PictureTarget target;
  target.best_datagram = target.largest_datagram = largest_datagram(settings);
  target.protection = choose_code(settings, false, now);
  target.keyframe_protection = choose_code(settings, true, now);
  const double kbps = target_kbps(settings, now);

  double repair_share = 0;
  retransmits_ = settings.repair().retransmit();
  repairs_ |= needs_arrival_reports(settings);
  if (repairs_) {
    fec_planner_.update(settings, receivers_.known_paths(), sent_);
    const FecPlan& fec = fec_planner_.plan();
    fec_encoder_.configure(fec.share, fec.span);
    target.best_datagram =
        (target.largest_datagram - wire::kRtpHeaderBytes) / fec.cuts + wire::kRtpHeaderBytes;
    target.expects_damage = fec.expects_damage || kbps < settings.link().budget_kbps();
    repair_share = fec_planner_.expected_repair(sent_);
    sent_.begin_picture();
  }

  if (interleaver_) {
    interleaver_->set_shuffled(settings.fec().interleave());
    repair_share += (1 + repair_share) * interleaver_->overhead();
  }

  if (kbps == 0 || !codec_->has_rate) {
    budget_.reset();
    return target;
  }
  if (!budget_)
    budget_.emplace(kbps, format_, kEndGaps.size() * wire::kEndMarkerBytes,
                    codec_->overshoot_pictures);
  budget_->set_rate(kbps);
  target.bytes = budget_->begin_picture(keyframe_phase, repair_share);
  return target;
}

void SenderTransport::send_picture(DatagramBatch batch, const v1::SentPicture& record, Time now) {
  const double bits = 8.0 * record.video_bytes();
  usual_bits_ = std::lerp(usual_bits_.value_or(bits), bits, 0.3);
  spend(record.wire_bytes());
  if (!interleaver_) return queue(std::move(batch), now);
  const Duration within = batch.within;
  // A keyframe is large and all that follows depends on it, so its block waits for no other
  // picture.
  const Time next = record.reference_distance() == 0 ? Time::max() : now + format_.duration_of(1);
  queue(interleaver_->add_picture(make_all(std::move(batch)), now, next), now, within);
}

void SenderTransport::send_answer(DatagramBatch batch, Time now) {
  if (!interleaver_) return queue(std::move(batch), now);
  const Duration within = batch.within;
  queue(interleaver_->add_answer(make_all(std::move(batch))), now, within);
}

void SenderTransport::send_aside(Bytes datagram, Time now) {
  spend(datagram.size());
  pacer_.add_urgent(std::move(datagram), now);
}

void SenderTransport::finish(wire::Header last, Time now) {
  if (interleaver_) {
    queue(interleaver_->flush(), now, format_.duration_of(1) / 2);
    last.sequence = interleaver_->take_sequence_numbers(kEndGaps.size());
  }
  last.end_of_stream = true;
  last.joins_previous = false;
  for (const Duration gap : kEndGaps) {
    ++last.sequence;
    pacer_.add_after(gap, wire::write_datagram({last, std::nullopt, {}}), now);
  }
  if (!repairs_) return;
  leaving_ = now;
  for (const PathEstimate* path : receivers_.known_paths()) {
    if (retransmits_) leaving_ = std::max(*leaving_, now + path->time_to_deadline() + path->rtt());
  }
}

void SenderTransport::receive(const v1::Feedback& feedback, Time now) {
  ReceiverList::Entry* receiver = receivers_.hear(feedback.receiver());
  if (receiver == nullptr) return;
  if (feedback.has_link()) receiver->bit_errors.receive(feedback.link(), now);
  if (feedback.has_path() && repairs_) {
    const std::vector<DatagramFate> fates = receiver->path.receive(feedback.path(), history_, now);
    if (controller_) controller_of(*receiver).receive(fates);
  }
  if (!retransmits_ || !feedback.has_resend()) return;
  Retransmitter::Limits limits{receiver->path.rtt(), {}, fec_planner_.plan().is_last_chance};
  if (budget_) limits.spare_bytes = budget_->balance();
  for (Bytes& datagram : retransmitter_.answer(feedback.resend(), history_, limits, now)) {
    book(datagram, Repair::kRetransmission);
    pacer_.add_urgent(std::move(datagram), now);
  }
}

std::vector<Bytes> SenderTransport::take_due(Time now) {
  if (leaving_ && leaving_ <= now) leaving_.reset();
  if (interleaver_ && interleaver_->deadline().value_or(Time::max()) <= now)
    queue(interleaver_->flush(), now, format_.duration_of(1) / 2);
  std::vector<Outgoing> due = pacer_.take_due(now);
  std::vector<Bytes> datagrams;
  datagrams.reserve(due.size());
  for (auto& [datagram, is_next_in_sequence] : due) {
    if (repairs_ && is_next_in_sequence) history_.add(datagram, now);
    if (repairs_ && !is_next_in_sequence) history_.add_repair(datagram.size());
    if (key_) key_->add_tag(datagram);
    datagrams.push_back(std::move(datagram));
  }
  if (key_) spend(datagrams.size() * wire::StreamKey::kTagBytes);
  return datagrams;
}

std::optional<Time> SenderTransport::next_wakeup() const {
  return earliest(earliest(pacer_.next_due(), leaving_),
                  interleaver_ ? interleaver_->deadline() : std::nullopt);
}

/// It goes by the settings, so that a receiver is ready before the first picture.
void SenderTransport::describe(const Settings& settings, v1::SenderStatus& status) const {
  status.set_wants_link_reports(adapts_code_rate(settings.fec()));
  status.set_wants_path_reports(needs_arrival_reports(settings));
  status.set_resends(settings.repair().retransmit());
  if (has_packet_fec(settings)) status.set_parity_span(fec_planner_.plan().span);
}

/// The budget, or under congestion control the lowest target of any receiver's controller.
double SenderTransport::target_kbps(const Settings& settings, Time now) {
  const double budget = settings.link().budget_kbps();
  double lowest = budget;
  controller_.reset();
  if (!settings.link().adapt() || budget == 0) return lowest;
  controller_ = settings.link().controller();
  for (auto& [id, receiver] : receivers_) {
    if (!receiver.path.is_known()) continue;
    // fmin passes over a target that is not a number.
    lowest = std::fmin(lowest, controller_of(receiver).target_kbps(receiver.path, budget, now));
  }
  return std::max(lowest, kLowestTarget * budget);
}

CongestionController& SenderTransport::controller_of(ReceiverList::Entry& receiver) const {
  if (!receiver.controller) receiver.controller = make_congestion_controller(*controller_);
  return *receiver.controller;
}

wire::Protection SenderTransport::choose_code(const Settings& settings, bool is_keyframe,
                                              Time now) {
  if (!adapts_code_rate(settings.fec())) return protection_for(settings.fec());
  std::vector<const BitErrorEstimate*> links;
  for (const auto& [id, receiver] : receivers_) links.push_back(&receiver.bit_errors);
  CodeNeed need{usual_bits_.value_or(0), is_keyframe, feedback_ends_damage(settings)};
  // Bit errors say nothing of loss, so the code keeps the parity for two lost stripes in a block.
  if (interleaver_) need.highest_rate = 1 - 2.0 / settings.fec().depth();
  return protection_for(settings.fec(), &select_code(links, need, now));
}

/// Packet repair needs a whole picture at once, so under it no datagram is made lazily.
void SenderTransport::queue(DatagramBatch batch, Time now) {
  const Duration within = batch.within;
  if (auto* lazy = std::get_if<LazyDatagrams>(&batch.datagrams); lazy != nullptr && !repairs_)
    return pacer_.add(std::move(*lazy), now, within);
  pacer_.add(with_repair(make_all(std::move(batch))), now, within);
}

void SenderTransport::queue(Interleaver::Output block, Time now, Duration within) {
  if (block.stripes.empty()) return;
  book_extra(block.extra_datagrams, block.extra_bytes);
  pacer_.add(with_repair(std::move(block.stripes)), now, within);
}

/// Puts the FEC behind each picture, and with it the second copies of last-chance retransmissions.
std::vector<Outgoing> SenderTransport::with_repair(std::vector<Bytes> video) {
  std::vector<Outgoing> all;
  const auto add = [&](std::vector<Bytes> datagrams, Repair kind) {
    for (Bytes& datagram : datagrams) {
      book(datagram, kind);
      all.push_back({std::move(datagram), false});
    }
  };
  for (Bytes& next : video) {
    const Bytes& datagram = all.emplace_back(Outgoing{std::move(next)}).datagram;
    if (!repairs_) continue;
    sent_.video_bytes += static_cast<double>(datagram.size());
    ++sent_.video_datagrams;
    retransmitter_.earn(
        datagram.size(),
        std::max(sent_.video_bytes, sent_.video_bytes / sent_.pictures * format_.rate.value()));
    const bool ends_picture = wire::ends_picture(datagram);
    const bool closes_group = fec_encoder_.add(datagram);
    if (ends_picture) add(retransmitter_.take_second_copies(), Repair::kRetransmission);
    if (closes_group) add(fec_encoder_.close_group(), Repair::kFec);
  }
  return all;
}

void SenderTransport::book(const Bytes& datagram, Repair kind) {
  const auto size = static_cast<int>(datagram.size());
  book_extra(1, size);
  v1::SentPicture& record = *record_;
  record.set_parity_bytes(record.parity_bytes() + size);
  if (kind == Repair::kRetransmission) {
    record.set_resent_datagrams(record.resent_datagrams() + 1);
    record.set_resent_bytes(record.resent_bytes() + size);
    sent_.retransmitted_bytes += size;
  } else {
    sent_.fec_bytes += size;
    ++sent_.fec_datagrams;
  }
}

void SenderTransport::book_extra(int datagrams, int bytes) {
  spend(bytes);
  v1::SentPicture& record = record_ ? *record_ : record_.emplace();
  record.set_repair_datagrams(record.repair_datagrams() + datagrams);
  record.set_wire_bytes(record.wire_bytes() + bytes);
}

void SenderTransport::spend(std::size_t bytes) {
  if (budget_) budget_->spend(bytes);
}

}  // namespace rainfade
