#include "sender/transport/fec_planner.hpp"

#include <algorithm>
#include <cmath>

#include "common/base/text.hpp"
#include "common/wire/datagram.hpp"
#include "common/wire/parity_datagram.hpp"
#include "common/wire/rtp.hpp"
#include "sender/transport/congestion/delivery_rate.hpp"

namespace rainfade {

namespace {

int mtu_for_codec(const Settings& settings) {
  return settings.link().mtu() -
         (settings.repair().parity() == "0" ? 0 : int{wire::kParityOverhead});
}

}  // namespace

Settings for_codec(const Settings& settings) {
  Settings narrowed = settings;
  narrowed.mutable_link()->set_mtu(mtu_for_codec(settings));
  return narrowed;
}

namespace repair {
namespace {

using namespace std::chrono_literals;

constexpr int kMostSpan = 16;

/// From a loss to the request for it.
constexpr Duration kTimeToNotice = 15ms;

/// Parity comes in whole datagrams, each as long as the longest that it covers. So it may pay to
/// cut H.264 finer, if the pieces are not then mostly header.
constexpr int kMostCuts = 4;
constexpr int kLeastDatagramBytes = 280;

/// No requests draw more than this for each byte of video, nor one datagram more often than this.
constexpr double kMostResentShare = 0.6;
constexpr int kMostResends = 8;

/// Of the running sums, at each picture.
constexpr double kKeptOfSums = 0.9;

/// For `auto` before any report, and for good with no back channel.
constexpr double kBlindShare = 0.2;
constexpr int kPicturesToChoose = 8;

/// A share of pictures at which slices cost more than they save.
constexpr double kRareDamage = 0.015;

/// With no feedback to end it, damage is taken to last this long.
constexpr Duration kLastingDamage = 1s;

}  // namespace

bool Repairer::is_wanted(const Settings& settings) {
  return settings.repair().parity() != "0" || settings.repair().retransmit() ||
         settings.link().adapt();
}

Repairer::Plan Repairer::plan(const Settings& settings, Time now) {
  followers_.forget_the_silent(format_);
  resends_ = settings.repair().retransmit();
  Plan plan{settings.link().budget_kbps(), {}};
  std::optional<Duration> slack;
  for (auto& [id, follower] : followers_) {
    if (const auto own = follower.path.slack()) slack = std::min(slack.value_or(*own), *own);
    if (!settings.link().adapt() || settings.link().budget_kbps() == 0) continue;
    follower.kbps = steered_kbps(follower.path, follower.kbps, settings.link().budget_kbps(), now);
    plan.budget_kbps = std::min(plan.budget_kbps, follower.kbps);
  }
  const std::int64_t allowed = 1 + format_.pictures_in(slack.value_or(0ms));
  span_ = settings.repair().has_span()
              ? settings.repair().span()
              : static_cast<int>(std::min<std::int64_t>(allowed, kMostSpan));
  choose_parity_for(settings);
  plan.outlook.datagram_bytes =
      (mtu_for_codec(settings) - wire::kRtpHeaderBytes) / cuts_ + wire::kRtpHeaderBytes;
  plan.outlook.expects_damage = expects_damage_ || plan.budget_kbps < settings.link().budget_kbps();

  // Parity is as long as the longest datagram that it covers, and closing a picture may round it
  // up.
  const double swell = parity_datagrams_ > 1
                           ? parity_bytes_ / parity_datagrams_ / (own_bytes_ / own_datagrams_)
                           : 1.1;
  const double least = share_ > 0 && own_datagrams_ > 0 ? weight_ / own_datagrams_ / span_ : 0;
  plan.outlook.share =
      std::max(share_, least) * swell + (own_bytes_ > 0 ? resent_bytes_ / own_bytes_ : 0);
  for (double* sum :
       {&own_bytes_, &own_datagrams_, &parity_bytes_, &parity_datagrams_, &resent_bytes_, &weight_})
    *sum *= kKeptOfSums;
  ++weight_;
  ++pictures_;
  return plan;
}

/// The worst path counts. Of the sizes of datagram, the one that costs least on it.
void Repairer::choose_parity_for(const Settings& settings) {
  const auto fixed = parse_number<double>(settings.repair().parity());
  share_ = fixed.value_or(pictures_ == 0 ? kBlindShare : share_);
  if (pictures_ % kPicturesToChoose != 1 || weight_ == 0) return;

  const bool heals = settings.feedback().newpred() != "off" || settings.feedback().ifr();
  const bool can_cut = settings.codec().name() == "h264" && fixed != 0.0;
  const double bytes = own_bytes_ / weight_;
  std::optional<ParityChoice> best;
  is_last_chance_ = false;
  for (int cuts = 1; cuts == 1 || (can_cut && cuts <= kMostCuts &&
                                   settings.link().mtu() >= cuts * kLeastDatagramBytes);
       ++cuts) {
    const double datagrams =
        can_cut ? cuts * bytes / settings.link().mtu() + 0.5 : own_datagrams_ / weight_;
    std::optional<ParityChoice> worst;
    for (const auto& [id, follower] : followers_) {
      if (!follower.path.slack()) continue;
      Conditions conditions = conditions_on(follower.path, heals);
      is_last_chance_ |= conditions.resends == 1;
      if (conditions.resends == 1) conditions.resends = 2;
      conditions.datagrams = static_cast<int>(std::lrint(std::max(datagrams, 1.0)));
      conditions.header_share = wire::kRtpHeaderBytes * datagrams / std::max(bytes, 1.0);
      const ParityChoice choice = choose_parity(conditions, fixed);
      if (!worst || choice.cost_db > worst->cost_db) worst = choice;
    }
    if (!worst || (best && worst->cost_db >= best->cost_db)) continue;
    best = worst;
    share_ = best->share;
    cuts_ = share_ > 0 ? cuts : 1;
    expects_damage_ = !heals || best->damaged > kRareDamage;
  }
}

Conditions Repairer::conditions_on(const Path& path, bool heals) const {
  const Duration round = *path.round_trip() + kTimeToNotice;
  const Duration lasting =
      heals ? std::max(round, *path.slack()) + format_.duration_of(1) / 2 : kLastingDamage;
  const std::int64_t resends = std::min<std::int64_t>(*path.slack() / round, kMostResends);
  return {
      .loss = path.loss(),
      .loss_after_loss = path.loss_after_loss(),
      .span = span_,
      .resends = resends_ ? static_cast<int>(resends) : 0,
      .pictures_damaged = std::max(to_milliseconds(lasting) / 1000 * format_.rate.value(), 1.0)};
}

void Repairer::receive(const v1::Feedback& feedback, std::optional<double> spare_bytes, Time now) {
  Follower* follower = followers_.hear(feedback.receiver(), {});
  if (follower == nullptr) return;
  if (feedback.has_path()) follower->path.receive(feedback.path(), history_, now);
  if (!resends_ || !feedback.has_resend()) return;
  if (spare_bytes) {
    for (const Bytes& waiting : to_resend_) *spare_bytes -= static_cast<double>(waiting.size());
    resend_credit_ = std::min(resend_credit_, *spare_bytes);
  }
  const v1::ResendRequest& request = feedback.resend();
  const Duration trip = follower->path.round_trip().value_or(Duration{});
  for (const std::uint32_t sequence : request.sequences())
    resend(history_.number_of(sequence), now, trip);
  if (!request.has_tail_after()) return;
  for (std::int64_t number = history_.number_of(request.tail_after());
       history_.has(number) && !history_.at(number).ends_picture;)
    resend(++number, now, trip);
}

std::vector<Bytes> Repairer::pass(std::vector<Bytes> datagrams, Time now) {
  std::vector<Bytes> out = std::exchange(to_resend_, {});
  for (const Bytes& datagram : out) count(datagram, true);
  for (Bytes& datagram : datagrams) {
    history_.add(datagram, now);
    if (!std::exchange(is_open_, true)) starts_.push_back(history_.end() - 1);
    const auto size = static_cast<double>(datagram.size());
    own_bytes_ += size;
    ++own_datagrams_;
    // A second's worth can be saved up.
    resend_credit_ = std::min(
        resend_credit_ + kMostResentShare * size,
        kMostResentShare * std::max(own_bytes_, own_bytes_ / weight_ * format_.rate.value()));
    parity_credit_ += share_;
    const bool is_end_marker = wire::is_end_marker(datagram);
    out.push_back(std::move(datagram));
    if (is_end_marker) continue;
    if (history_.at(history_.end() - 1).ends_picture ||
        history_.end() - starts_.back() >= static_cast<std::int64_t>(fec::kLongestRun))
      close_run(out);
  }
  return out;
}

Duration Repairer::patience() const {
  Duration longest{};
  for (const auto& [id, follower] : followers_) {
    if (resends_ && follower.path.slack())
      longest = std::max(longest, *follower.path.slack() + *follower.path.round_trip());
  }
  return longest;
}

void Repairer::resend(std::int64_t number, Time now, Duration round_trip) {
  if (!history_.has(number) || resend_credit_ <= 0) return;
  History::Sent& sent = history_.at(number);
  if (now < sent.answered_until || sent.resends >= kMostResends) return;
  ++sent.resends;
  sent.answered_until = now + round_trip;
  resend_credit_ -= static_cast<double>(sent.datagram.size());
  to_resend_.push_back(sent.datagram);
  if (!is_last_chance_) return;
  resend_credit_ -= static_cast<double>(sent.datagram.size());
  second_copies_.push_back(sent.datagram);
}

/// A picture gets parity at once, unless the share has not earned any and the span lets it wait.
void Repairer::close_run(std::vector<Bytes>& out) {
  is_open_ = false;
  for (Bytes& copy : std::exchange(second_copies_, {}))
    count(out.emplace_back(std::move(copy)), true);
  while (std::ssize(starts_) > span_) starts_.pop_front();
  if (share_ == 0) {
    parity_credit_ = 0;
    return;
  }
  const int parities = std::max(static_cast<int>(parity_credit_), ++uncovered_ >= span_ ? 1 : 0);
  if (parities == 0) return;
  parity_credit_ = std::max(parity_credit_ - parities, -1.0);
  uncovered_ = 0;

  const std::int64_t first =
      std::max({starts_.front(), history_.begin(),
                history_.end() - static_cast<std::int64_t>(fec::kLongestRun)});
  std::vector<ByteView> run;
  for (std::int64_t number = first; number < history_.end(); ++number)
    run.emplace_back(history_.at(number).datagram);
  for (int index = 0; index < parities; ++index) {
    row_ = (row_ + 1) % fec::kParityRows;
    count(out.emplace_back(
              wire::write_parity_datagram({stream_, fec::make_parity(first, run, row_)})),
          false);
  }
}

void Repairer::count(const Bytes& datagram, bool resent) {
  const auto size = static_cast<int>(datagram.size());
  history_.add_repair(size);
  v1::SentPicture& record = record_ ? *record_ : record_.emplace();
  record.set_supplement(true);
  record.set_repair_datagrams(record.repair_datagrams() + 1);
  record.set_parity_bytes(record.parity_bytes() + size);
  record.set_wire_bytes(record.wire_bytes() + size);
  if (resent) {
    record.set_resent_datagrams(record.resent_datagrams() + 1);
    record.set_resent_bytes(record.resent_bytes() + size);
    resent_bytes_ += size;
  } else {
    parity_bytes_ += size;
    ++parity_datagrams_;
  }
}

}  // namespace repair
}  // namespace rainfade
