// $RAINFADE_FUZZ names the target, and its seeds are written to the folder $RAINFADE_FUZZ_SEEDS.
#include <algorithm>
#include <cstdlib>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/log.hpp"
#include "tests/fuzz/targets.hpp"

namespace rainfade::fuzz {
namespace {

Target chosen;

void choose() {
  std::vector<Target> all = wire_targets();
  std::ranges::copy(file_targets(), std::back_inserter(all));
  all.push_back(import_target());
  const char* name = std::getenv("RAINFADE_FUZZ");
  const auto found = std::ranges::find(all, name == nullptr ? "" : name, &Target::name);
  if (found == all.end()) {
    for (const Target& target : all) OutputFile("-").write(target.name + "\n");
    std::_Exit(0);
  }
  chosen = *found;
  log::be_quiet();
  const char* folder = std::getenv("RAINFADE_FUZZ_SEEDS");
  if (folder == nullptr) return;
  int count = 0;
  for (const Bytes& seed : chosen.seeds())
    OutputFile(std::filesystem::path(folder) / ("seed-" + std::to_string(++count))).write(seed);
}

}  // namespace
}  // namespace rainfade::fuzz

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  rainfade::fuzz::choose();
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    rainfade::fuzz::chosen.run({data, size});
  } catch (const rainfade::InputError&) {
    // A refusal is a right answer.
  }
  return 0;
}
// NOLINTEND(readability-identifier-naming)
