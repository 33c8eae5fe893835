// The datapath as Figure 1 of Wells, Natarajan and Chatterjee, "Error Resilient Video Encoding
// Using Block-Frame Checksums", has it: separate blocks, whose inputs soft errors can strike, and a
// checksum that travels beside each macroblock. With no flips it codes exactly as FusedPath does.
//
// There is one check, on the residual (the paper's equation 8). A flip on the feedback path makes a
// stored macroblock disagree with its checksum, and shows when something is predicted from it.
// By then it is too late to process that macroblock again, so an encoder that reprocesses also
// checks each macroblock against its checksum as it is stored.
#pragma once

#include <vector>

#include "sender/codecs/h263/checksums.hpp"
#include "sender/codecs/h263/datapath.hpp"
#include "sender/codecs/h263/soft_errors.hpp"

namespace rainfade::h263 {

class StagedPath final : public Datapath {
 public:
  struct Pictures {
    const Picture& source;
    const Picture* reference;  ///< may be null if nothing is predicted from it
    Picture& reconstruction;
  };

  struct Plan {
    int quant;
    int checksum_bits;   ///< with none, no check fails
    bool sends_vectors;  ///< otherwise there are none to flip
    OnAlarm on_alarm = OnAlarm::kAvoid;
  };

  StagedPath(const Pictures& pictures, StoredChecks of_reference, const Plan& plan,
             SoftErrors errors);

  bool may_predict(Position at, Origin origin) const override;
  void code_intra(Position at, Macroblock& macroblock) override;
  void code_inter(Position at, Origin origin, Macroblock& macroblock) override;
  void store(Position at, const Macroblock& macroblock) override;

  const StoredChecks& checks() const { return now_.checks; }
  SoftErrorCounts counts() const;

 private:
  struct Memory {
    const Picture* picture;
    StoredChecks checks;
    std::vector<Checksum> excesses;  // of each macroblock's sum, as read, over its checksum
  };

  /// Repeats `pass` while it raises an alarm, if the plan allows. Returns its last result.
  template <typename Pass>
  bool until_checked(Pass pass);

  /// Each fills residual_, and returns whether the check raised an alarm.
  bool subtract_nothing(Position at);
  bool subtract_prediction(Position at, Origin origin);

  void reconstruct(Position at, const Macroblock& macroblock);
  void read_back(Memory& memory, Position at) const;
  bool strike_in_place(Stage stage, Position at);
  void subtract(Position at);
  void pass_on_flip(int sample, int change);
  bool raises_alarm(Position at, Checksum of_prediction, bool struck);

  const Kernels& kernels_ = kernels();
  const Picture& source_;
  Picture& picture_;
  MacroblockGrid grid_;
  Plan plan_;
  SoftErrors errors_;
  Memory past_;
  Memory now_;
  SoftErrorCounts counts_;

  // Of the macroblock in hand, whose prediction lies in picture_.
  Residual residual_{};
  ResidualTotals totals_{};
  InputSums sums_{};
  std::array<int, 4> read_{};  // the stored macroblocks that its prediction came from
};

}  // namespace rainfade::h263
