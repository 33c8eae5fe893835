#include "receiver/codecs/h263/h263_receiver.hpp"

#include <algorithm>

#include "receiver/codecs/damage_report.hpp"

namespace rainfade {

void H263Receiver::describe(const wire::Description& description) {
  description_ = description;
  if (!chain_) chain_.emplace(description, concealer_, chains_);
  chain_->keep_references(description.references);
}

CodecReceiver::Added H263Receiver::add(const wire::DatagramView& datagram, Time captured,
                                       Time now) {
  if (datagram.header.raw || datagram.header.content != wire::Content::kCodedPicture)
    return Added::kNothing;
  return jitter_buffer_.add(datagram, captured, now) ? Added::kNew : Added::kNothing;
}

std::optional<CodecReceiver::Progress> H263Receiver::progress(std::int64_t picture) const {
  return progress_of(jitter_buffer_.find(picture));
}

std::optional<v1::Feedback> H263Receiver::decode(std::int64_t picture) {
  const FinishedPicture* earlier = chain_->find(picture);
  const MacroblockRange reported = earlier != nullptr ? earlier->damage() : MacroblockRange{};
  const MacroblockRange damage = chain_->decode(picture, jitter_buffer_.find(picture)).damage();
  return make_report(stream_, description_,
                     {picture, damage, reported, chain_->newest_clean_before(picture)});
}

ShownPicture H263Receiver::play(std::int64_t picture, std::int64_t oldest) {
  const FinishedPicture& finished = *chain_->find(picture);
  ShownPicture shown{finished.shown.picture, finished.concealed, {}, finished.guessed};
  v1::PlayedPicture& record = shown.record;
  record.set_concealed_mbs(static_cast<int>(std::ranges::count(finished.concealed, true)));
  record.set_distrusted_mbs(static_cast<int>(std::ranges::count(finished.distrusted, true)));
  if (const PictureParts* parts = jitter_buffer_.find(picture)) {
    record.set_datagrams(static_cast<int>(parts->fragments.size()));
    record.set_datagrams_corrupt(parts->corrupt_count());
  }
  jitter_buffer_.forget_before(picture + 1);
  chain_->keep_for(oldest);
  return shown;
}

}  // namespace rainfade
