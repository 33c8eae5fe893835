#include "common/base/stop.hpp"

#include <sys/eventfd.h>

#include <atomic>
#include <cerrno>
#include <csignal>

namespace rainfade {
namespace {

std::atomic<bool> requested{false};
const int descriptor = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

void on_signal(int /*signal*/) {
  const int saved_errno = errno;
  requested = true;
  eventfd_write(descriptor, 1);
  errno = saved_errno;
}

}  // namespace

void handle_signals() {
  struct sigaction action {};
  action.sa_handler = on_signal;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // Under nohup a hang-up is already ignored, and must stay so.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

bool stop_requested() { return requested; }

void ignore_stop_requests() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) std::signal(signal, SIG_IGN);
  requested = false;
}

int stop_descriptor() { return descriptor; }

}  // namespace rainfade
