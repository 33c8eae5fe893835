// Jain's index over the bytes that each long flow had delivered: 1 for equal shares, and 1/n where
// one of n flows takes all (Jain, Chiu and Hawe, "A Quantitative Measure of Fairness and
// Discrimination").
//
// A flow cannot be wronged while it is not sending. So the index is taken for each set of flows
// that send together, and those are averaged by how long they last.
#pragma once

#include <map>
#include <vector>

#include "lab/score/figures.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class Fairness {
 public:
  /// Takes an interval's bytes, by the lane of each long flow that was sending throughout it.
  void add(const std::map<int, double>& delivered) {
    if (delivered.size() < 2) return;
    std::vector<int> lanes;
    lanes.reserve(delivered.size());
    for (const auto& [lane, bytes] : delivered) lanes.push_back(lane);
    Company& company = companies_[lanes];
    ++company.intervals;
    for (const auto& [lane, bytes] : delivered) company.bytes[lane] += bytes;
  }

  void write(v1::Summary& summary) const {
    double weighted = 0;
    double intervals = 0;
    for (const auto& [lanes, company] : companies_) {
      double sum = 0;
      double squares = 0;
      for (const auto& [lane, bytes] : company.bytes) {
        sum += bytes;
        squares += bytes * bytes;
      }
      if (squares == 0) continue;
      weighted += company.intervals * sum * sum / squares / static_cast<double>(lanes.size());
      intervals += company.intervals;
    }
    if (intervals > 0) summary.set_fairness(rounded(weighted / intervals));
  }

 private:
  struct Company {
    double intervals = 0;
    std::map<int, double> bytes;
  };

  std::map<std::vector<int>, Company> companies_;
};

}  // namespace rainfade
