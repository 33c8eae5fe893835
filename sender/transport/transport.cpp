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

/// Pass-through cannot borrow for a keyframe by making the pictures after it smaller, so its budget
/// opens with this much of the rate in hand.
constexpr double kSecondsForKeyframe = 0.5;

/// Nor does it drop a picture that others need until it would wait this long, as it may behind a
/// keyframe.
constexpr std::chrono::milliseconds kLongestCopiedBacklog{500};

bool has_packet_fec(const Settings& settings) { return settings.repair().parity() != "0"; }

std::size_t largest_unlabelled(const Settings& settings) {
  return settings.link().mtu() - (paths_in_use(settings) > 1 ? wire::kPathLabelBytes : 0);
}

bool needs_arrival_reports(const Settings& settings) {
  return has_packet_fec(settings) || settings.repair().retransmit() || settings.link().adapt() ||
         settings.feedback().fallback_ms() > 0;
}

/// The plan that suits two paths. ECN is used only if both receivers report its marks.
SendingPlan lower_of(const SendingPlan& one, const SendingPlan& other) {
  SendingPlan lower{std::fmin(one.kbps, other.kbps), one.fit ? one.fit : other.fit};
  if (one.fit && other.fit) {
    lower.fit = {std::min(one.fit->most_bytes, other.fit->most_bytes),
                 {std::min(one.fit->pace.kbps, other.fit->pace.kbps),
                  std::min(one.fit->pace.burst, other.fit->pace.burst)},
                 one.fit->takes_ecn && other.fit->takes_ecn,
                 std::max(one.fit->backlog, other.fit->backlog)};
  } else if (lower.fit) {
    lower.fit->takes_ecn = false;
  }
  return lower;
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
  return largest_unlabelled(settings) - (has_packet_fec(settings) ? wire::kParityOverhead : 0) -
         (interleaver_depth(settings.fec()) > 1 ? wire::kStripeOverhead : 0);
}

SenderTransport::SenderTransport(const Settings& settings, const VideoFormat& format,
                                 std::uint32_t stream, const std::optional<wire::StreamKey>& key)
    : codec_(&traits_of(settings)),
      format_(format),
      seal_(key),
      sizer_(format),
      fec_planner_(*codec_, format),
      fec_encoder_(stream, largest_unlabelled(settings)) {
  if (const int depth = interleaver_depth(settings.fec()); depth > 1)
    interleaver_.emplace(depth, from_milliseconds(settings.fec().depth_ms()));
  if (const int paths = paths_in_use(settings); paths > 1)
    paths_.emplace(paths, path_policy(settings), format, stream);
}

PictureTarget SenderTransport::plan_picture(const Settings& settings, double keyframe_phase,
                                            Time now) {
  origin_ = {origin_.picture + 1, now};
  const Duration fallback = from_milliseconds(settings.feedback().fallback_ms());
  lacks_feedback_ =
      fallback > Duration{} && codec_->has_rate && !codec_->is_copied && feedback_.is_silent(now);
  changes_reference_ = codec_->takes_nacks && settings.feedback().newpred() != "off";
  switch_code(settings, now);
  control_congestion(settings, now);

  PictureTarget target;
  target.best_datagram = target.largest_datagram = largest_datagram(settings);
  target.protection = choose_code(settings, false, now);
  target.keyframe_protection = choose_code(settings, true, now);
  target.needs_keyframe = feedback_.is_request_due(now) ||
                          (lacks_feedback_ && feedback_.is_keyframe_due(fallback, now));
  const double repair_share = plan_repair(settings, target, now);
  plan_bytes(settings, keyframe_phase, repair_share, target);
  return target;
}

/// Returns the bytes that repair and the interleaver are expected to add to each of the picture's.
double SenderTransport::plan_repair(const Settings& settings, PictureTarget& target, Time now) {
  double share = 0;
  retransmits_ = settings.repair().retransmit();
  repairs_ |= needs_arrival_reports(settings) || paths_;
  if (repairs_) {
    FecPlanner::Stream stream{sent_, {}, !feedback_.is_silent(now), lacks_feedback_};
    if (target.protection.code) stream.ber = receivers_.worst_ber(now);
    stream.takes_fec = may_send_fec_;
    fec_planner_.update(settings, known_paths(now), stream);
    const FecPlan& fec = fec_planner_.plan();
    fec_encoder_.configure(fec.share, fec.span);
    if (paths_) paths_->set_retransmits_twice(fec.retransmits_twice);
    target.best_datagram =
        (target.largest_datagram - wire::kRtpHeaderBytes) / (stream.ber ? 1 : fec.cuts) +
        wire::kRtpHeaderBytes;
    target.expects_damage = fec.expects_damage || (paths_ && paths_->expects_partial_pictures(now));
    share = fec_planner_.expected_repair(sent_);
    if (paths_ && sent_.video_bytes > 0)
      share +=
          wire::kPathLabelBytes * (sent_.video_datagrams + sent_.fec_datagrams) / sent_.video_bytes;
    sent_.begin_picture();
  }
  if (!interleaver_) return share;
  interleaver_->set_shuffled(settings.fec().interleave());
  return share + (1 + share) * interleaver_->overhead();
}

/// A plan that is fitted to the queue is a limit beside the budget. Any other takes its place.
/// Copies on other paths draw on the budget, but not on the room that the plan has found.
void SenderTransport::plan_bytes(const Settings& settings, double keyframe_phase,
                                 double repair_share, PictureTarget& target) {
  double kbps = settings.link().budget_kbps();
  if (kbps == 0 || !codec_->has_rate) return budget_.reset();
  const double copies = paths_ ? paths_->expected_copies(origin_.captured) : 0;
  // fmin passes over a target that is not a number.
  if (plan_ && !plan_->fit)
    kbps = std::max(std::fmin(kbps, plan_->kbps * (1 + copies)), kLowestTarget * kbps);
  if (!budget_) {
    budget_.emplace(kbps, format_, kEndGaps.size() * wire::kEndMarkerBytes,
                    codec_->overshoot_pictures);
    if (codec_->is_copied) budget_->grant(kSecondsForKeyframe);
  }
  budget_->set_rate(kbps);
  target.bytes = budget_->begin_picture(keyframe_phase, repair_share + (1 + repair_share) * copies);
  target.bytes->follows_link = plan_.has_value();
  if (codec_->is_copied) return plan_drops(target);
  if (!plan_ || !plan_->fit) return;
  const std::optional<ByteTarget> fitted = sizer_.fit(*target.bytes, *plan_, repair_share);
  target.is_skipped = !fitted && origin_.picture > 0;
  target.bytes = fitted.value_or(*target.bytes);
  target.wants_train = true;
}

/// A picture that cannot be made smaller is sent whole if there is any room at all. Dropping it may
/// cost every picture until the next keyframe, which a late one does not.
void SenderTransport::plan_drops(PictureTarget& target) const {
  target.is_skipped = budget_->balance() <= 0;
  target.is_tight = budget_->balance() < budget_->bytes_in(kSecondsForKeyframe / 2);
  if (!plan_ || !plan_->fit) return;
  const SendingPlan::Fit& fit = *plan_->fit;
  target.is_tight |= fit.most_bytes <= 0;
  target.is_skipped |= fit.most_bytes <= 0 && fit.backlog > kLongestCopiedBacklog;
  target.wants_train = true;
}

void SenderTransport::send_picture(DatagramBatch batch, const v1::SentPicture& record, Time now) {
  if (record.datagrams() > 0 || !record.skipped()) queue_picture(std::move(batch), record, now);
  if (!paths_) return;
  paths_->probe(now);
  book_extras_of_paths();
}

void SenderTransport::queue_picture(DatagramBatch batch, const v1::SentPicture& record, Time now) {
  if (record.reference_distance() == 0) feedback_.note_keyframe(now);
  if (const int distance = record.reference_distance(); distance != 1) {
    retransmitter_.leave_behind(distance == 0 ? -1 : origin_.picture - distance, origin_.picture,
                                now - format_.duration_of(1));
  }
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
  has_ended_ = true;
  if (!repairs_) return;
  leaving_ = now;
  for (const PathEstimate* path : known_paths(now)) {
    if (retransmits_ || paths_)
      leaving_ = std::max(*leaving_, now + path->time_to_deadline() + path->rtt());
  }
}

bool SenderTransport::hear(const v1::Feedback& feedback, Time now) {
  ReceiverList::Entry* receiver = receivers_.hear(feedback.receiver());
  if (receiver == nullptr || !receiver->messages.is_new(feedback.serial())) return false;
  feedback_.note_feedback(now);
  if (feedback.has_probe()) receiver->reads_code = feedback.probe().reads_stripes();
  return true;
}

std::set<std::int64_t> SenderTransport::receive(const v1::Feedback& feedback, Time now) {
  ReceiverList::Entry* receiver = receivers_.hear(feedback.receiver());
  if (receiver == nullptr) return {};
  if (feedback.has_link()) receiver->bit_errors.receive(feedback.link(), now);
  if (feedback.has_path() && repairs_ && !paths_) {
    const std::vector<Crossing> crossings = receiver->path.receive(feedback.path(), history_, now);
    if (controller_) controller_of(*receiver).receive(crossings);
  }
  if (feedback.has_reception()) {
    if (!receiver->reception) receiver->reception.emplace();
    receiver->reception->receive(feedback.reception(), now);
  }
  if (feedback.wants_keyframe()) feedback_.note_request();
  if (paths_ && feedback.has_paths()) {
    const std::optional<std::int64_t> given_up =
        paths_->receive(feedback, budget_ ? std::optional(budget_->balance()) : std::nullopt, now);
    book_extras_of_paths();
    return given_up ? std::set{*given_up} : std::set<std::int64_t>();
  }
  if (!retransmits_ || !feedback.has_resend()) return {};
  Retransmitter::Answer answer = retransmitter_.answer(
      feedback.resend(), history_, retransmission_limits(receiver->path, now), now);
  for (Bytes& datagram : answer.datagrams) {
    book(datagram.size(), Repair::kRetransmission);
    pacer_.add_urgent(std::move(datagram), now);
  }
  return answer.refused;
}

Retransmitter::Limits SenderTransport::retransmission_limits(const PathEstimate& path,
                                                             Time now) const {
  Retransmitter::Limits limits{path.rtt(), {}, fec_planner_.plan().retransmits_twice};
  if (budget_) limits.spare_bytes = budget_->balance();
  if (!fec_planner_.decodes_again(path)) return limits;
  limits.too_old = now - path.time_to_cross() - path.delay().jitter();
  if (!changes_reference_) return limits;
  limits.picture_time = format_.duration_of(1);
  limits.picture_bytes = sent_.video_bytes / sent_.pictures;
  if (plan_ && plan_->fit) {
    limits.picture_bytes = std::min(
        *limits.picture_bytes, plan_->fit->pace.kbps / 8 * to_milliseconds(limits.picture_time));
  }
  return limits;
}

SenderTransport::Due SenderTransport::take_due(Time now) {
  if (leaving_ && leaving_ <= now) leaving_.reset();
  if (interleaver_ && interleaver_->deadline().value_or(Time::max()) <= now)
    queue(interleaver_->flush(), now, format_.duration_of(1) / 2);
  if (paths_) return take_due_on_paths(now);
  std::vector<Outgoing> due = pacer_.take_due(now);
  std::vector<Bytes> datagrams;
  datagrams.reserve(due.size());
  for (auto& [datagram, is_next_in_sequence, origin] : due) {
    if (repairs_ && is_next_in_sequence) history_.add(datagram, origin, now);
    if (repairs_ && !is_next_in_sequence) history_.add_repair(datagram.size());
    const std::size_t size = datagram.size();
    if (std::optional<Bytes> sealed = seal_.close(std::move(datagram)))
      spend(datagrams.emplace_back(std::move(*sealed)).size() - size);
  }
  return {std::move(datagrams)};
}

/// The one pacer then holds only the end markers and the datagrams that have no number.
SenderTransport::Due SenderTransport::take_due_on_paths(Time now) {
  for (Outgoing& aside : pacer_.take_due(now)) paths_->add_aside(std::move(aside), now);
  book_extras_of_paths();
  Due due;
  for (auto& [path, datagram, seal_bytes] : paths_->take_due(seal_, now)) {
    spend(seal_bytes);
    due.datagrams.push_back(std::move(datagram));
    due.paths.push_back(path);
  }
  return due;
}

std::optional<Time> SenderTransport::next_wakeup() const {
  return earliest(
      earliest(earliest(pacer_.next_due(), leaving_), paths_ ? paths_->next_due() : std::nullopt),
      interleaver_ ? interleaver_->deadline() : std::nullopt);
}

/// The paths' counts go with any record, and have one of their own only at the very end.
std::optional<v1::SentPicture> SenderTransport::take_record() {
  if (paths_ && has_ended_ && !next_wakeup() && !std::exchange(has_last_record_, true) && !record_)
    record_.emplace();
  if (paths_ && record_) *record_->mutable_paths() = paths_->take_counts();
  return std::exchange(record_, std::nullopt);
}

std::vector<const PathEstimate*> SenderTransport::known_paths(Time now) const {
  return paths_ ? paths_->estimates(now) : receivers_.known_paths();
}

/// It goes by the settings, so that a receiver is ready before the first picture.
void SenderTransport::describe(const Settings& settings, v1::SenderStatus& status) const {
  status.set_wants_link_reports(adapts_code_rate(settings.fec()) || switches_code(settings));
  status.set_wants_path_reports(needs_arrival_reports(settings));
  status.set_resends(settings.repair().retransmit());
  status.set_labels_paths(paths_.has_value());
  if (has_packet_fec(settings)) status.set_parity_span(fec_planner_.plan().span);
}

/// The plan is the lowest of any receiver's controller. With nobody to hear from, it keeps to the
/// last path that was measured, since the back channel may be all that has failed. If none ever
/// was, there is only the budget to go by.
void SenderTransport::control_congestion(const Settings& settings, Time now) {
  const double budget = settings.link().budget_kbps();
  controller_.reset();
  plan_.reset();
  const auto ask = [&](ReceiverList::Entry& receiver) {
    const SendingPlan plan =
        receiver.reception
            ? SendingPlan{budget * receiver.reception->share()}
            : controller_of(receiver).plan({receiver.path, history_, budget, format_.duration_of(1),
                                            pacer_.unsent_bytes(), now});
    plan_ = plan_ ? lower_of(*plan_, plan) : plan;
  };
  if (settings.link().adapt() && budget > 0 && codec_->has_rate)
    controller_ = settings.link().controller();
  if (paths_) {
    plan_ =
        paths_->plan({controller_, budget, !feedback_.is_silent(now),
                      settings.repair().retransmit(), codec_->decodes_again, changes_reference_},
                     now);
    return;
  }
  if (controller_) {
    for (auto& [id, receiver] : receivers_) {
      if (receiver.path.is_known() || !feedback_.is_silent(now)) ask(receiver);
    }
    if (!plan_ && receivers_.last_dropped() != nullptr) ask(*receivers_.last_dropped());
    if (!plan_) plan_ = SendingPlan{budget};
  }
  pacer_.set_pace(plan_ && plan_->fit ? std::optional(plan_->fit->pace) : std::nullopt);
}

/// What was lost to bit errors before says nothing of what will be now.
void SenderTransport::switch_code(const Settings& settings, Time now) {
  if (!switches_code(settings) && !is_code_on_) return;
  bool is_needed = receivers_.size() == 0 && is_code_on_;
  bool is_readable = may_switch_code_;
  for (const auto& [id, receiver] : receivers_) {
    is_needed |= receiver.bit_errors.needs_code(is_code_on_, now);
    is_readable &= receiver.reads_code || !codec_->is_standard_rtp;
  }
  const bool is_on = switches_code(settings) && is_needed && is_readable;
  if (std::exchange(is_code_on_, is_on) == is_on) return;
  for (auto& [id, receiver] : receivers_) receiver.path.forget_loss();
  if (paths_) paths_->forget_loss();
}

CongestionController& SenderTransport::controller_of(ReceiverList::Entry& receiver) const {
  if (!receiver.controller) receiver.controller = make_congestion_controller(*controller_);
  return *receiver.controller;
}

wire::Protection SenderTransport::choose_code(const Settings& settings, bool is_keyframe,
                                              Time now) {
  if (!adapts_code_rate(settings.fec()) && !is_code_on_) return protection_for(settings.fec());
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
  pace(with_repair(make_all(std::move(batch))), now, within);
}

void SenderTransport::pace(std::vector<Outgoing> datagrams, Time now, Duration within) {
  if (!paths_) return pacer_.add(std::move(datagrams), now, within);
  paths_->add(std::move(datagrams), now, within);
  book_extras_of_paths();
}

void SenderTransport::queue(Interleaver::Output block, Time now, Duration within) {
  if (block.stripes.empty()) return;
  book_extra(block.extra_datagrams, block.extra_bytes);
  pace(with_repair(std::move(block.stripes)), now, within);
}

/// Puts the FEC behind each picture, and with it the second copies of retransmissions.
std::vector<Outgoing> SenderTransport::with_repair(std::vector<Bytes> video) {
  std::vector<Outgoing> all;
  const auto add = [&](std::vector<Bytes> datagrams, Repair kind) {
    for (Bytes& datagram : datagrams) {
      book(datagram.size(), kind);
      all.push_back({std::move(datagram), false});
    }
  };
  for (Bytes& next : video) {
    const Bytes& datagram = all.emplace_back(Outgoing{std::move(next), true, origin_}).datagram;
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

void SenderTransport::book_extras_of_paths() {
  const Multipath::Extras extras = paths_->take_extras();
  if (extras.labels == 0) return;
  book_extra(extras.copies + extras.others,
             static_cast<int>(extras.bytes + extras.labels * wire::kPathLabelBytes));
  record_->set_copied_datagrams(record_->copied_datagrams() + extras.copies);
  record_->set_parity_bytes(record_->parity_bytes() + static_cast<int>(extras.bytes));
  for (const std::size_t bytes : extras.retransmissions) book(bytes, Repair::kRetransmission);
}

void SenderTransport::book(std::size_t bytes, Repair kind) {
  const auto size = static_cast<int>(bytes);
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
