// Hosts for a test, each a network namespace of its own.
#pragma once

#include <fmt/core.h>
#include <unistd.h>

#include "lab/live/program_records.hpp"
#include "tests/e2e/peer_fixture.hpp"

namespace rainfade::test {

class InNamespaces : public WithPeers {
 protected:
  void add_host(const std::string& host) {
    expect_success(run({"ip", "netns", "add", hosts_.emplace_back(name_of(host))}));
    must(host, "ip link set lo up");
  }

  void TearDown() override {
    for (const std::string& host : hosts_) run({"ip", "netns", "delete", host});
  }

  static std::string name_of(const std::string& host) {
    return fmt::format("rainfade-test-{}-{}", getpid(), host);
  }

  static Command on(const std::string& host, const Command& command) {
    return Command{"ip", "netns", "exec", name_of(host)} + command;
  }

  static void must(const std::string& host, const std::string& line) {
    expect_success(run(on(host, {"sh", "-c", line})));
  }

  /// By a receiver on the host "base" that has --control :6002.
  static double played() {
    return json_number(run(on("base", {program("rainfade"), "ctl", ":6002", "stats"})).out,
                       "frames");
  }

  /// Joins the records under all/, and returns when all/out last played a damaged picture, or
  /// `since`.
  Time last_damaged(Time since) const {
    expect_success(run_rainfade({"report", "-q", scratch_ / "all", "-o", scratch_ / "page.html"}));
    const std::vector<double> damaged = read_csv(scratch_ / "all/out/frames.csv")["damaged"];
    LineReader<v1::PlayedPicture> lines(scratch_ / "all/out/receiver.jsonl");
    for (const double is_damaged : damaged) {
      const auto line = lines.next();
      if (is_damaged != 0 && line) since = std::max(since, Time{Duration{line->played_us()}});
    }
    return since;
  }

 private:
  std::vector<std::string> hosts_;
};

}  // namespace rainfade::test
