// The variable-length codes and the scan order of ITU-T Recommendation H.263.
#pragma once

#include <array>
#include <cstdint>

namespace rainfade::h263 {

struct Code {
  std::uint16_t bits = 0;
  std::uint8_t length = 0;
};

// MCBPC, indexed by four times the macroblock type plus the chroma pattern.
inline constexpr int kInterType = 0;
inline constexpr int kInterWithQuantType = 1;
inline constexpr int kFourVectorType = 2;  // needs an annex that we do not support
inline constexpr int kIntraType = 3;
inline constexpr int kIntraWithQuantType = 4;
inline constexpr int kStuffingType = 5;

// clang-format off
/// MCBPC for I pictures. The types that cannot occur have no code.
inline constexpr std::array<Code, 21> kIntraMcbpc = {{
    {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {},
    {1, 1}, {1, 3}, {2, 3}, {3, 3},
    {1, 4}, {1, 6}, {2, 6}, {3, 6},
    {1, 9}}};

/// MCBPC for P pictures.
inline constexpr std::array<Code, 21> kInterMcbpc = {{
    {1, 1}, {3, 4}, {2, 4}, {5, 6},
    {3, 3}, {7, 7}, {6, 7}, {5, 9},
    {2, 3}, {5, 7}, {4, 7}, {5, 8},
    {3, 5}, {4, 8}, {3, 8}, {3, 7},
    {4, 6}, {4, 9}, {3, 9}, {2, 9},
    {1, 9}}};

/// CBPY, indexed by an intra macroblock's luma pattern, or by the complement of an inter one's.
inline constexpr std::array<Code, 16> kCbpy = {{
    {3, 4}, {5, 5}, {4, 5}, {9, 4}, {3, 5}, {7, 4}, {2, 6}, {11, 4},
    {2, 5}, {3, 6}, {5, 4}, {10, 4}, {4, 4}, {8, 4}, {6, 4}, {3, 2}}};

/// MVD, indexed by magnitude in half pixels. A sign bit follows all but the first.
inline constexpr std::array<Code, 33> kMvd = {{
    {1, 1}, {1, 2}, {1, 3}, {1, 4}, {3, 6}, {5, 7}, {4, 7}, {3, 7}, {11, 9}, {10, 9}, {9, 9},
    {17, 10}, {16, 10}, {15, 10}, {14, 10}, {13, 10}, {12, 10}, {11, 10}, {10, 10}, {9, 10},
    {8, 10}, {7, 10}, {6, 10}, {5, 10}, {4, 10}, {7, 11}, {6, 11}, {5, 11}, {4, 11}, {3, 11},
    {2, 11}, {3, 12}, {2, 12}}};

/// TCOEF in the standard's order: by LAST, then RUN, then LEVEL. A sign bit follows each code. The
/// final entry is the escape.
inline constexpr std::array<Code, 103> kTcoef = {{
    {2, 2}, {15, 4}, {21, 6}, {23, 7}, {31, 8}, {37, 9}, {36, 9}, {33, 10}, {32, 10}, {7, 11},
    {6, 11}, {32, 11},
    {6, 3}, {20, 6}, {30, 8}, {15, 10}, {33, 11}, {80, 12},
    {14, 4}, {29, 8}, {14, 10}, {81, 12},
    {13, 5}, {35, 9}, {13, 10}, {12, 5}, {34, 9}, {82, 12}, {11, 5}, {12, 10}, {83, 12},
    {19, 6}, {11, 10}, {84, 12},
    {18, 6}, {10, 10}, {17, 6}, {9, 10}, {16, 6}, {8, 10}, {22, 7}, {85, 12},
    {21, 7}, {20, 7}, {28, 8}, {27, 8}, {33, 9}, {32, 9}, {31, 9}, {30, 9}, {29, 9}, {28, 9},
    {27, 9}, {26, 9}, {34, 11}, {35, 11}, {86, 12}, {87, 12},

    {7, 4}, {25, 9}, {5, 11}, {15, 6}, {4, 11},
    {14, 6}, {13, 6}, {12, 6}, {19, 7}, {18, 7}, {17, 7}, {16, 7}, {26, 8}, {25, 8}, {24, 8},
    {23, 8}, {22, 8}, {21, 8}, {20, 8}, {19, 8}, {24, 9}, {23, 9}, {22, 9}, {21, 9}, {20, 9},
    {19, 9}, {18, 9}, {17, 9}, {7, 10}, {6, 10}, {5, 10}, {4, 10}, {36, 11}, {37, 11}, {38, 11},
    {39, 11}, {88, 12}, {89, 12}, {90, 12}, {91, 12}, {92, 12}, {93, 12}, {94, 12}, {95, 12},
    {3, 7}}};
// clang-format on

inline constexpr int kEscape = 102;

/// A run of zeros and the coefficient that ends it.
struct Event {
  bool last = false;
  std::uint8_t run = 0;
  std::uint8_t level = 0;
};

/// The event that each entry of kTcoef stands for.
inline constexpr auto kEvents = [] {
  constexpr std::array<int, 11> kLevelsBeforeLast = {12, 6, 4, 3, 3, 3, 3, 2, 2, 2, 2};
  std::array<Event, kEscape> events{};
  auto* next = events.begin();
  const auto add_run = [&](bool last, int run, int levels) {
    for (int level = 1; level <= levels; ++level) {
      *next++ = {last, static_cast<std::uint8_t>(run), static_cast<std::uint8_t>(level)};
    }
  };
  for (int run = 0; run <= 26; ++run) add_run(false, run, run <= 10 ? kLevelsBeforeLast[run] : 1);
  for (int run = 0; run <= 40; ++run) add_run(true, run, run <= 1 ? 3 - run : 1);
  return events;
}();

/// DQUANT.
inline constexpr std::array<int, 4> kQuantChanges = {-1, -2, 1, 2};

/// The zigzag scan: where in a Block each coefficient lies, in the order of transmission.
inline constexpr auto kZigzag = [] {
  std::array<std::uint8_t, 64> places{};
  auto* next = places.begin();
  for (int diagonal = 0; diagonal < 15; ++diagonal) {
    for (int step = 0; step <= diagonal; ++step) {
      const int horizontal = diagonal % 2 == 0 ? step : diagonal - step;
      const int vertical = diagonal - horizontal;
      if (horizontal < 8 && vertical < 8) *next++ = horizontal * 8 + vertical;
    }
  }
  return places;
}();

}  // namespace rainfade::h263
