#include "sender/codecs/h263/staged_path.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace rainfade::h263 {
namespace {

constexpr int kSamples = 64 * kBlocks;
constexpr int kSampleBits = 8;
constexpr int kResidualBits = 9;
constexpr int kLevelBits = 8;
constexpr int kVectorBits = 6;

/// The paper reprocesses without limit, which would never end where nearly every pass has a flip.
/// After this many the encoder avoids the macroblock instead.
constexpr int kMostPasses = 8;

MacroblockSamples samples_of(const Picture& picture, Position at) {
  return {{picture.macroblock(0, at), picture.macroblock(1, at), picture.macroblock(2, at)},
          picture.plane(0).stride};
}

/// A macroblock's samples are counted as its Residual has them.
template <typename AnyPicture>
auto& sample_of(AnyPicture& picture, Position at, int sample) {
  const BlockPlace place(at, sample / 128 * 2 + sample / 8 % 2);
  return *picture.plane(place.plane).at(place.x + sample % 8, place.y + sample / 16 % 8);
}

/// The stored macroblocks under the corners of a prediction, in raster order. Some may be the same.
std::array<int, 4> read_by(MacroblockGrid grid, Position at, MotionVector vector) {
  const auto first = [](int v) { return -static_cast<int>(v < 0); };
  const auto straddles = [](int v) { return static_cast<int>(v % kVectorRange != 0); };
  const int corner = grid.index({at.column + first(vector.x), at.row + first(vector.y)});
  const int right = straddles(vector.x);
  const int down = straddles(vector.y) * grid.columns;
  return {corner, corner + right, corner + down, corner + down + right};
}

int change_of(int value, int flipped_bit) { return (value ^ 1 << flipped_bit) - value; }

int vector_checksum(MotionVector vector) { return vector.x + vector.y * (1 << kVectorBits); }

}  // namespace

StagedPath::StagedPath(const Pictures& pictures, StoredChecks of_reference, const Plan& plan,
                       SoftErrors errors)
    : source_(pictures.source),
      picture_(pictures.reconstruction),
      grid_(source_.grid()),
      plan_(plan),
      errors_(std::move(errors)),
      past_{pictures.reference, std::move(of_reference), {}},
      now_{&picture_, {}, {}} {
  if (plan.on_alarm == OnAlarm::kReprocess) counts_.reprocessed = 0;
  for (Memory* memory : {&past_, &now_}) {
    memory->checks.resize(grid_.count());
    memory->excesses.resize(grid_.count());
  }
  for (Position at; past_.picture != nullptr && at.row < grid_.rows; ++at.row) {
    for (at.column = 0; at.column < grid_.columns; ++at.column) read_back(past_, at);
  }
}

bool StagedPath::may_predict(Position at, Origin origin) const {
  const StoredChecks& checks = (origin.own_picture ? now_ : past_).checks;
  return std::ranges::none_of(read_by(grid_, at, origin.vector),
                              [&](int read) { return checks[read].barred; });
}

template <typename Pass>
bool StagedPath::until_checked(Pass pass) {
  for (int passes = 1; pass(); ++passes) {
    if (plan_.on_alarm == OnAlarm::kAvoid || passes == kMostPasses) return true;
    ++*counts_.reprocessed;
  }
  return false;
}

bool StagedPath::subtract_nothing(Position at) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < macroblock_side(plane); ++y) {
      std::fill_n(picture_.macroblock(plane, at) + y * picture_.plane(plane).stride,
                  macroblock_side(plane), 0);
    }
  }
  subtract(at);
  return raises_alarm(at, 0, false);
}

void StagedPath::code_intra(Position at, Macroblock& macroblock) {
  now_.checks[grid_.index(at)].barred = until_checked([&] { return subtract_nothing(at); });
  macroblock.pattern = 0;
  for (int block = 0; block < kBlocks; ++block) {
    Block& levels = macroblock.levels[block];
    kernels_.quantise_block(levels, residual_, block, plan_.quant, Coding::kIntra);
    if (kernels_.nonzero(levels) > 1) macroblock.pattern |= Macroblock::block_bit(block);
  }
}

bool StagedPath::subtract_prediction(Position at, Origin origin) {
  Memory& memory = origin.own_picture ? now_ : past_;
  std::array<int, 2> words = {origin.vector.x, origin.vector.y};
  bool struck = plan_.sends_vectors && errors_.strike(Stage::kVectors, words, kVectorBits);
  const MotionVector received{words[0], words[1]};
  const MotionVector vector = VectorLimits(grid_, at).clamp(received);
  compensate(kernels_, picture_, *memory.picture, at, vector);
  subtract(at);

  // A moved prediction is no stored macroblock, so its checksum cannot be looked up. It is the
  // prediction's own sum, put off by as much as each thing that it came from is off its checksum.
  // With no motion, that is the stored checksum.
  const std::array<int, 4>& read = read_ = read_by(grid_, at, vector);
  if (origin.own_picture) read_back(now_, grid_.position(read[0]));
  const std::vector<Checksum>& excesses = memory.excesses;
  const int right = read[1] - read[0];
  const int down = read[2] != read[0] ? 1 : 0;
  const int excess = excesses[read[0]] + right * excesses[read[1]] +
                     down * (excesses[read[2]] + right * excesses[read[3]]);
  const int carried =
      sums_.prediction - excess + vector_checksum(origin.vector) - vector_checksum(received);

  struck |= errors_.strike(Stage::kPredictor, kSamples, kSampleBits, [&](int sample, int bit) {
    std::uint8_t& value = sample_of(picture_, at, sample);
    pass_on_flip(sample, -change_of(value, bit));
    value ^= 1 << bit;
  });
  for (const int index : read) struck |= memory.checks[index].struck;
  return raises_alarm(at, static_cast<Checksum>(carried), struck);
}

void StagedPath::code_inter(Position at, Origin origin, Macroblock& macroblock) {
  // The check cannot tell which side was wrong, so neither may be predicted from.
  const bool alarm = until_checked([&] { return subtract_prediction(at, origin); });
  now_.checks[grid_.index(at)].barred = alarm;
  if (alarm) {
    for (const int index : read_) (origin.own_picture ? now_ : past_).checks[index].barred = true;
  }

  macroblock.pattern = 0;
  for (int block = 0; block < kBlocks; ++block) {
    if (totals_.magnitudes[block] < kNegligibleSad * plan_.quant) continue;
    Block& levels = macroblock.levels[block];
    kernels_.quantise_block(levels, residual_, block, plan_.quant, Coding::kInter);
    if (is_worth_coding(levels, kernels_.nonzero(levels))) {
      macroblock.pattern |= Macroblock::block_bit(block);
    }
  }
}

void StagedPath::store(Position at, const Macroblock& macroblock) {
  if (plan_.on_alarm == OnAlarm::kAvoid) return reconstruct(at, macroblock);

  std::array<std::uint8_t, kSamples> prediction;
  for (int sample = 0; sample < kSamples; ++sample)
    prediction[sample] = sample_of(picture_, at, sample);
  const int index = grid_.index(at);
  StoredCheck& stored = now_.checks[index];
  const bool gave_up = until_checked([&] {
    for (int sample = 0; sample < kSamples; ++sample)
      sample_of(picture_, at, sample) = prediction[sample];
    reconstruct(at, macroblock);
    read_back(now_, at);
    // A miss is counted later, by the check of whatever is predicted from the macroblock.
    const bool alarm = shortened(now_.excesses[index], plan_.checksum_bits) != 0;
    if (alarm) ++(stored.struck ? counts_.detections : counts_.false_alarms);
    return alarm;
  });
  stored.barred |= gave_up;
}

void StagedPath::reconstruct(Position at, const Macroblock& macroblock) {
  const bool intra = macroblock.mode == Mode::kIntra;
  bool struck = strike_in_place(Stage::kAdder, at);
  int quantisation_error = -totals_.sum;
  for (unsigned left = intra ? (1U << kBlocks) - 1 : macroblock.pattern; left != 0;
       left &= left - 1) {
    const int block = kBlocks - 1 - std::countr_zero(left);
    Block levels = macroblock.levels[block];
    const Checksum of_levels = checksum_of(levels);
    struck |= errors_.strike(Stage::kInverse, levels, kLevelBits);
    Block residual;
    kernels_.invert_block(residual, levels, plan_.quant, intra ? Coding::kIntra : Coding::kInter);
    // Levels that are off their own sum put the stored checksum off by as much.
    quantisation_error += checksum_of(residual) + of_levels - checksum_of(levels);
    struck |= errors_.strike(Stage::kAdder, residual, kResidualBits);
    const BlockPlace place(at, block);
    const Plane plane = picture_.plane(place.plane);
    quantisation_error += kernels_.add(plane.at(place.x, place.y), plane.stride, residual);
  }
  struck |= strike_in_place(Stage::kMemory, at);

  std::array checksum = {shortened(sums_.source + quantisation_error, plan_.checksum_bits)};
  errors_.strike(Stage::kChecksums, checksum, plan_.checksum_bits);
  StoredCheck& stored = now_.checks[grid_.index(at)];
  stored = {checksum[0], stored.barred, struck};
}

SoftErrorCounts StagedPath::counts() const {
  SoftErrorCounts counts = counts_;
  counts.flips = errors_.flips();
  return counts;
}

void StagedPath::read_back(Memory& memory, Position at) const {
  const int index = grid_.index(at);
  memory.excesses[index] =
      kernels_.sum(samples_of(*memory.picture, at)) - memory.checks[index].checksum;
}

bool StagedPath::strike_in_place(Stage stage, Position at) {
  return errors_.strike(stage, kSamples, kSampleBits,
                        [&](int sample, int bit) { sample_of(picture_, at, sample) ^= 1 << bit; });
}

void StagedPath::subtract(Position at) {
  sums_ = kernels_.subtract(residual_, samples_of(source_, at), samples_of(picture_, at));
}

/// One kernel sums the inputs and subtracts them, so a flip between the two is put on its output.
void StagedPath::pass_on_flip(int sample, int change) {
  residual_[sample] = static_cast<std::int16_t>(residual_[sample] + change);
}

/// `struck` only decides how the verdict is counted.
bool StagedPath::raises_alarm(Position at, Checksum of_prediction, bool struck) {
  struck |= errors_.strike(Stage::kSubtractor, 2 * kSamples, kSampleBits, [&](int word, int bit) {
    const int sample = word / 2;
    pass_on_flip(sample, word % 2 == 0 ? change_of(sample_of(source_, at, sample), bit)
                                       : -change_of(sample_of(picture_, at, sample), bit));
  });
  struck |= errors_.strike(Stage::kTransform, residual_, kResidualBits);

  totals_ = kernels_.totals(residual_);
  const bool alarm =
      shortened(sums_.source - of_prediction - totals_.sum, plan_.checksum_bits) != 0;
  if (struck) ++(alarm ? counts_.detections : counts_.misses);
  if (alarm && !struck) ++counts_.false_alarms;
  return alarm;
}

}  // namespace rainfade::h263
