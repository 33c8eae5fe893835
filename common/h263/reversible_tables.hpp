// The reversible codes for transform coefficients: ISO/IEC 14496-2 (MPEG-4 Visual), table B-23.
//
// A word is a body and one free bit. A body starts with a one and ends at the next one, or starts
// with a zero and ends at the third, so its extent shows from either end. The words are numbered
// in order of length and then of value, leaving out the escape, 0000.
#pragma once

#include <array>
#include <cstdint>

namespace rainfade::h263 {

inline constexpr int kReversibleWords = 169;

// How many levels have a word, for a run of 0, 1, 2 and so on. Later runs have one each, until the
// list of words below ends.
inline constexpr std::array<int, 18> kInterLevels = {19, 10, 7, 7, 5, 4, 4, 4, 3,
                                                     3,  2,  2, 2, 2, 2, 2, 2, 2};
inline constexpr std::array<int, 13> kIntraLevels = {27, 13, 11, 9, 6, 6, 5, 5, 4, 4, 2, 2, 2};
inline constexpr std::array<int, 14> kLastLevels = {5, 5, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2};

// The number of each coefficient's word, by run and then by level. The last coefficient of a block
// has the same words in both modes.
inline constexpr std::array<std::uint8_t, 103> kInterWords = {
    0,   2,   5,  19,  29,  30,  41,  55,  56,  71,  72,  89,  109, 110, 111, 112, 131, 132,
    155, 1,   11, 31,  42,  57,  73,  90,  113, 133, 134, 3,   20,  43,  74,  91,  135, 136,
    6,   32,  58, 92,  114, 137, 156, 7,   33,  75,  115, 157, 8,   44,  76,  116, 12,  59,
    93,  138, 13, 60,  94,  158, 14,  61,  117, 21,  62,  139, 22,  77,  23,  95,  34,  118,
    35,  140, 36, 141, 45,  142, 46,  143, 47,  159, 63,  64,  65,  78,  79,  80,  81,  82,
    83,  96,  97, 98,  119, 120, 121, 122, 144, 145, 146, 160, 161};
inline constexpr std::array<std::uint8_t, 103> kIntraWords = {
    0,  1,   3,   8,   13,  14,  23,  35,  36,  46,  47,  63,  64,  65,  81,  82, 83,  96,
    97, 120, 121, 98,  122, 144, 145, 146, 155, 2,   7,   22,  33,  34,  45,  62, 79,  80,
    95, 119, 142, 143, 5,   21,  43,  61,  77,  78,  116, 117, 118, 140, 141, 6,  31,  44,
    76, 93,  115, 138, 139, 156, 11,  32,  60,  90,  94,  136, 12,  42,  73,  91, 135, 137,
    19, 57,  74,  92,  157, 20,  58,  75,  114, 158, 29,  59,  112, 134, 30,  72, 113, 159,
    41, 89,  55,  111, 56,  160, 71,  109, 110, 131, 132, 133, 161};
inline constexpr std::array<std::uint8_t, 66> kLastWords = {
    4,   37,  84,  123, 147, 9,   48,  99,  148, 162, 10,  85,  163, 15,  100, 16,  101,
    17,  124, 18,  125, 24,  126, 25,  127, 26,  128, 27,  149, 28,  150, 38,  151, 39,
    164, 40,  49,  50,  51,  52,  53,  54,  66,  67,  68,  69,  70,  86,  87,  88,  102,
    103, 104, 105, 106, 107, 108, 129, 130, 152, 153, 154, 165, 166, 167, 168};

}  // namespace rainfade::h263
