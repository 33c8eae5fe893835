#include "common/base/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <memory>
#include <mutex>
#include <set>

namespace rainfade::log {
namespace {

using namespace std::chrono_literals;

std::unique_ptr<spdlog::logger> make_logger(const std::string& name) {
  auto logger =
      std::make_unique<spdlog::logger>(name, std::make_shared<spdlog::sinks::stderr_sink_st>());
  logger->set_pattern("%n: %v");
  return logger;
}

struct Console {
  std::mutex mutex;
  std::unique_ptr<spdlog::logger> logger = make_logger("rainfade");
  bool is_terminal = isatty(STDERR_FILENO) == 1;
  bool progress_showing = false;
  std::set<std::string> warned;
  std::chrono::steady_clock::time_point last_progress = std::chrono::steady_clock::now();

  void clear_progress() {
    if (progress_showing) std::fputs("\r\x1b[K", stderr);
    progress_showing = false;
  }
};

Console& console() {
  static Console instance;
  return instance;
}

void write(spdlog::level::level_enum level, std::string_view prefix, std::string_view text) {
  const std::scoped_lock lock(console().mutex);
  console().clear_progress();
  console().logger->log(level, std::string(prefix) + one_line(text));
}

}  // namespace

void set_program_name(const std::string& name) { console().logger = make_logger(name); }

void be_quiet() { console().logger->set_level(spdlog::level::warn); }

void info(std::string_view text) { write(spdlog::level::info, "", text); }

void warning(std::string_view text) {
  {
    const std::scoped_lock lock(console().mutex);
    if (!console().warned.emplace(text).second) return;
  }
  write(spdlog::level::warn, "warning: ", text);
}

void error(std::string_view text) { write(spdlog::level::err, "error: ", text); }

void progress(std::string_view text) {
  Console& to = console();
  const std::scoped_lock lock(to.mutex);
  const auto now = std::chrono::steady_clock::now();
  if (!to.logger->should_log(spdlog::level::info)) return;
  if (now - to.last_progress < (to.is_terminal ? 100ms : 2000ms)) return;
  to.last_progress = now;
  if (to.is_terminal) {
    std::fprintf(stderr, "\r\x1b[K%s", one_line(text).c_str());
    to.progress_showing = true;
  } else {
    to.logger->log(spdlog::level::info, one_line(text));
  }
}

void end_progress() {
  const std::scoped_lock lock(console().mutex);
  console().clear_progress();
}

std::string one_line(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' ' || c == 0x7f; }, ' ');
  return line;
}

}  // namespace rainfade::log
