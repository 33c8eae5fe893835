// From the fragments of an uncompressed YUV picture to the picture, by the stream's source model.
#pragma once

#include <array>
#include <optional>

#include "common/wire/model_table.hpp"
#include "receiver/codecs/soft/evidence.hpp"
#include "receiver/codecs/soft/markov_model.hpp"

namespace rainfade::soft {

class SampleDecoder {
 public:
  SampleDecoder(wire::SampleCoding coding, ForEach for_each, LineDecoder decode = decode_line);

  /// Until all of a table has come, a model that needs one is not used.
  void add_table(const Fragments& pieces);

  /// `fragments` is not empty. `previous` is grey if there has been no picture.
  Picture decode(const Fragments& fragments, const Picture& previous) const;

 private:
  Picture by_scanlines(const Evidence& evidence, Size size) const;
  Picture by_beliefs(const Evidence& evidence, const Picture& previous) const;

  wire::SampleCoding coding_;
  ForEach for_each_;
  LineDecoder decode_line_;
  wire::ModelTableReader table_;
  std::optional<std::array<MarkovModel, 2>> models_;  // of luma and of chroma
};

}  // namespace rainfade::soft
