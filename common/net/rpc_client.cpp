#include "common/net/rpc_client.hpp"

#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <condition_variable>
#include <future>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_pump.hpp"
#include "common/net/tcp_forwarder.hpp"
#include "proto/back_channel.grpc.pb.h"
#include "proto/control.grpc.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr auto kRedialPause = 100ms;
constexpr int kLargestReplyBytes = 64 << 10;
constexpr int kLargestPictureBytes = 32 << 20;

/// How long a connection may take to open, and to answer a ping, before it is given up.
struct Timeouts {
  int open_ms;
  int answer_ms;
};

/// Left to TCP, a connection that was cut for ten seconds could take as long again to resume, so it
/// is better given up early and dialled again.
constexpr Timeouts kQuick{2 * rpc::kKeepaliveMs, 2 * rpc::kKeepaliveMs};

/// TCP, TLS and HTTP/2 take up to four round trips to open.
constexpr Timeouts kPatient{4 * rpc::kSlowestAnswerMs, rpc::kSlowestAnswerMs};

/// A program to dial.
struct Target {
  Address address;
  const TcpForwarder* by = nullptr;
};

std::shared_ptr<grpc::Channel> connect_to(const Target& target, const Access& access,
                                          Timeouts timeouts,
                                          int largest_reply_bytes = kLargestReplyBytes) {
  rpc::start_grpc();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Despite its name, this is how long one attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, timeouts.open_ms);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, rpc::kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, timeouts.answer_ms);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetMaxReceiveMessageSize(largest_reply_bytes);
  std::string uri = "dns:///" + target.address.to_string();
  if (target.by != nullptr) {
    uri = fmt::format("ipv4:127.0.0.1:{}", target.by->port());
    // The certificate must still be that of the host which was named.
    arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, target.address.to_string());
    arguments.SetSslTargetNameOverride(target.address.to_string());
  }
  return grpc::CreateCustomChannel(uri,
                                   access.authority.empty()
                                       ? grpc::InsecureChannelCredentials()
                                       : grpc::SslCredentials({access.authority, "", ""}),
                                   arguments);
}

/// Chooses the timeouts of each call of the back channel. Calls are quick ones, unless those keep
/// timing out on a path where a patient connection, opened beside them, gets through.
class Connections {
 public:
  Connections(const Target& target, const Access& access) : target_(target), access_(access) {}

  /// A new channel each time, since one that has failed backs off for up to minutes.
  std::shared_ptr<grpc::Channel> next() {
    began_ = clock_now();
    const bool is_open = patient_ && patient_->GetState(false) == GRPC_CHANNEL_READY;
    // As an outage ends, the patient one may get through first by luck. So on a path that has been
    // quick, one more quick call must fail after that.
    const bool is_proven = std::exchange(was_open_, is_open) || !has_been_quick_;
    is_patient_ = is_open && is_proven;
    return is_patient_ ? std::exchange(patient_, nullptr) : connect_to(target_, access_, kQuick);
  }

  /// Returns whether the call lasted about as long as one of the quick timeouts.
  bool note_end() {
    const double lasted_ms = to_milliseconds(clock_now() - began_);
    const bool has_served = lasted_ms > 2 * (kQuick.open_ms + kQuick.answer_ms);
    const bool timed_out = !is_patient_ && !has_served && lasted_ms > 0.9 * kQuick.open_ms;
    if (has_served) has_been_quick_ = !is_patient_;
    if (!timed_out || (patient_ && patient_->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE))
      patient_.reset();
    if (timed_out && !patient_) patient_ = connect_to(target_, access_, kPatient);
    if (patient_) patient_->GetState(true);
    return timed_out;
  }

 private:
  const Target& target_;
  const Access& access_;
  std::shared_ptr<grpc::Channel> patient_;
  Time began_;
  bool is_patient_ = false;  // the latest call
  bool was_open_ = false;    // the patient connection, as that began
  bool has_been_quick_ = false;
};

void present_token(const Access& access, grpc::ClientContext& context) {
  if (!access.token.empty()) context.AddMetadata("authorization", "Bearer " + access.token);
}

}  // namespace

class ControlClient::Line {
 public:
  Line(Address program, Access access, Duration time_to_answer)
      : program_(std::move(program)), access_(std::move(access)), time_to_answer_(time_to_answer) {}

  template <typename Request, typename Reply>
  Reply call(grpc::Status (v1::Control::Stub::*method)(grpc::ClientContext*, const Request&,
                                                       Reply*),
             const Request& request) {
    const std::scoped_lock lock(mutex_);
    // One that has failed backs off for up to minutes.
    if (std::exchange(has_failed_, false))
      channel_ = connect_to({program_}, access_, kPatient, kLargestPictureBytes);
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + time_to_answer_);
    present_token(access_, context);
    Reply reply;
    std::future<grpc::Status> answer = std::async(std::launch::async, [&] {
      return (v1::Control::Stub(channel_).*method)(&context, request, &reply);
    });
    // A call that is still unanswered must not outlast Ctrl-C.
    while (answer.wait_for(1s) != std::future_status::ready) {
      if (stop_requested()) context.TryCancel();
    }
    const grpc::Status status = answer.get();
    if (!status.ok()) fail(status);
    return reply;
  }

 private:
  [[noreturn]] void fail(const grpc::Status& status) {
    const std::string place = program_.to_string();
    switch (status.error_code()) {
      case grpc::StatusCode::INVALID_ARGUMENT:
        throw InputError(status.error_message());
      case grpc::StatusCode::UNAUTHENTICATED:
        throw InputError(fmt::format("{} refuses: {}", place, status.error_message()));
      case grpc::StatusCode::RESOURCE_EXHAUSTED:
        throw RunError(
            fmt::format("{} is too busy, or the request is over 16 KiB; send less", place));
      default:
        has_failed_ = true;
        throw RunError(fmt::format(
            "no rainfade program answers at {}; give its --control address, {}", place,
            access_.authority.empty() ? "and --tls-ca if it has TLS"
                                      : "by a name in a certificate that --tls-ca has signed"));
    }
  }

  Address program_;
  Access access_;
  Duration time_to_answer_;
  std::mutex mutex_;
  std::shared_ptr<grpc::Channel> channel_ =
      connect_to({program_}, access_, kPatient, kLargestPictureBytes);
  bool has_failed_ = false;
};

template <typename Incoming, typename Outgoing>
class BackChannelDialler<Incoming, Outgoing>::Dialler {
 public:
  using Messages = rpc::Pump<Incoming, Outgoing>;

  Dialler(EventLoop& loop, Address address, Access access, typename Messages::Handler handler,
          const std::optional<LocalEnd>& from)
      : pump(loop, std::move(handler)),
        loop_(loop),
        forwarder_(from ? std::make_unique<TcpForwarder>(address, *from) : nullptr),
        target_{std::move(address), forwarder_.get()},
        access_(std::move(access)),
        thread_([this] { dial(); }) {}

  ~Dialler() {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    if (call_) call_->TryCancel();
    closed_.notify_all();
  }

  Messages pump;

 private:
  void dial() {
    Connections connections(target_, access_);
    std::unique_lock lock(mutex_);
    while (!closing_) {
      call_ = std::make_unique<grpc::ClientContext>();
      present_token(access_, *call_);
      lock.unlock();
      {
        typename rpc::ServiceTaking<Outgoing>::Stub stub(connections.next());
        const auto stream = stub.Exchange(call_.get());
        // A write fails only once the call is over, and cancelling it would hide why.
        pump.serve(*stream, [] {});
        const grpc::Status status = stream->Finish();
        if (!connections.note_end() || status.error_code() == grpc::StatusCode::UNAUTHENTICATED)
          report(status);
      }
      lock.lock();
      call_.reset();
      closed_.wait_for(lock, kRedialPause, [this] { return closing_; });
    }
  }

  /// Only what waiting will not cure.
  void report(const grpc::Status& status) {
    const std::string& cause = status.error_message();
    const bool is_refused = status.error_code() == grpc::StatusCode::UNAUTHENTICATED;
    const bool is_untrusted =
        !access_.authority.empty() && (lower_case(cause).find("handshake") != std::string::npos ||
                                       cause.find("peer certificate") != std::string::npos);
    if (!is_refused && !is_untrusted) return;
    loop_.post([text = fmt::format(
                    "there is no back channel from {}: {}", target_.address.to_string(),
                    is_refused ? cause : "TLS failed; check --tls-ca and its certificate")] {
      log::warning(text);
    });
  }

  EventLoop& loop_;
  std::unique_ptr<TcpForwarder> forwarder_;
  Target target_;
  Access access_;
  std::mutex mutex_;
  std::condition_variable closed_;
  bool closing_ = false;
  std::unique_ptr<grpc::ClientContext> call_;
  std::jthread thread_;
};

template <typename Incoming, typename Outgoing>
BackChannelDialler<Incoming, Outgoing>::BackChannelDialler(
    EventLoop& loop, const Address& address, const Access& access,
    std::function<void(const Incoming&)> on_message, const std::optional<LocalEnd>& from)
    : dialler_(std::make_unique<Dialler>(loop, address, access, std::move(on_message), from)) {}

template <typename Incoming, typename Outgoing>
BackChannelDialler<Incoming, Outgoing>::~BackChannelDialler() = default;

template <typename Incoming, typename Outgoing>
void BackChannelDialler<Incoming, Outgoing>::send(const Outgoing& message) {
  dialler_->pump.send(message);
}

template class BackChannelDialler<v1::SenderStatus, v1::Feedback>;
template class BackChannelDialler<v1::Feedback, v1::SenderStatus>;

ControlClient::ControlClient(Address program, Access access, Duration time_to_answer)
    : line_(std::make_unique<Line>(std::move(program), std::move(access), time_to_answer)) {}

ControlClient::~ControlClient() = default;

v1::Stats ControlClient::stats() {
  return line_->call(&v1::Control::Stub::GetStats, v1::StatsRequest());
}

v1::Stats ControlClient::stats_with_recent() {
  v1::StatsRequest request;
  request.set_with_recent(true);
  return line_->call(&v1::Control::Stub::GetStats, request);
}

std::optional<MarkedPicture> ControlClient::picture(std::int64_t frame) {
  v1::PictureRequest request;
  request.set_frame(frame);
  return from_message(line_->call(&v1::Control::Stub::GetPicture, request));
}

std::vector<std::string> ControlClient::change(const std::vector<std::string>& assignments) {
  v1::ChangeRequest request;
  for (const std::string& assignment : assignments) request.add_assignments(valid_utf8(assignment));
  const v1::ChangeReply reply = line_->call(&v1::Control::Stub::Change, request);
  return {reply.warnings().begin(), reply.warnings().end()};
}

}  // namespace rainfade
