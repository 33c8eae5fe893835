// Uncompressed pictures. Each datagram is copied straight to its place in a block of rows.
#pragma once

#include <map>
#include <vector>

#include "receiver/picture_store.hpp"
#include "receiver/raw/decoder.hpp"

namespace rainfade::raw {

class RgbStore : public PictureStore {
 public:
  /// It has room for `latency` and some pictures more.
  RgbStore(const wire::Description& stream, Duration latency, ForEach for_each);

  void describe(const wire::Description& /*description*/) override {}
  Added add(const wire::DatagramView& datagram, Time captured, Time now) override;
  std::optional<Progress> progress(std::int64_t picture) const override;
  std::optional<v1::Feedback> decode(std::int64_t picture) override;
  ShownPicture play(std::int64_t picture, std::int64_t oldest) override;

 private:
  struct Held {
    Progress progress;
    std::optional<fec::StripedBlock> block;  // until it has been decoded whole
    std::vector<bool> arrived;               // by fragment
    int count = 0;
  };

  SharedPicture picture_before(std::int64_t picture) const;
  void release_block(Held& held);

  wire::Description stream_;
  ForEach for_each_;
  int in_row_;
  int fragments_;
  std::size_t capacity_;  // in pictures
  std::map<std::int64_t, Held> held_;
  std::map<std::int64_t, ShownPicture> decoded_;
  std::vector<fec::StripedBlock> spare_;
  SharedPicture last_played_;
};

}  // namespace rainfade::raw
