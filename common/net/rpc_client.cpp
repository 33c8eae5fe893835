#include "common/net/rpc_client.hpp"

#include <fmt/core.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <condition_variable>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_pump.hpp"
#include "proto/back_channel.grpc.pb.h"
#include "proto/control.grpc.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr auto kRedialPause = 100ms;
constexpr auto kTimeToAnswer = 5s;
constexpr int kLargestReplyBytes = 64 << 10;

std::shared_ptr<grpc::Channel> connect_to(const Address& address) {
  rpc::configure_grpc();
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Despite its name, this is how long one attempt to connect may take.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 2 * rpc::kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, rpc::kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 2 * rpc::kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetMaxReceiveMessageSize(kLargestReplyBytes);
  return grpc::CreateCustomChannel("dns:///" + address.to_string(),
                                   grpc::InsecureChannelCredentials(), arguments);
}

template <typename Request, typename Reply>
Reply call(const Address& program,
           grpc::Status (v1::Control::Stub::*method)(grpc::ClientContext*, const Request&, Reply*),
           const Request& request) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kTimeToAnswer);
  v1::Control::Stub stub(connect_to(program));
  Reply reply;
  const grpc::Status status = (stub.*method)(&context, request, &reply);
  if (status.ok()) return reply;
  if (status.error_code() == grpc::StatusCode::INVALID_ARGUMENT) {
    throw InputError(status.error_message());
  }
  if (status.error_code() == grpc::StatusCode::RESOURCE_EXHAUSTED) {
    throw RunError(fmt::format("{} is too busy, or the request is over 16 KiB; send less",
                               program.to_string()));
  }
  throw RunError(fmt::format("no rainfade program answers at {}; give its --control address",
                             program.to_string()));
}

}  // namespace

class BackChannelClient::Dialler {
 public:
  using Messages = rpc::Pump<v1::SenderStatus, v1::Feedback>;

  Dialler(EventLoop& loop, Address address, Messages::Handler handler)
      : pump(loop, std::move(handler)), address_(std::move(address)), thread_([this] { dial(); }) {}

  ~Dialler() {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    if (call_) call_->TryCancel();
    closed_.notify_all();
  }

  Messages pump;

 private:
  void dial() {
    std::unique_lock lock(mutex_);
    while (!closing_) {
      call_ = std::make_unique<grpc::ClientContext>();
      lock.unlock();
      {
        // A new channel each time, since one that has failed backs off for up to minutes.
        v1::BackChannel::Stub stub(connect_to(address_));
        const auto stream = stub.Exchange(call_.get());
        pump.serve(*stream, [this] { call_->TryCancel(); });
        stream->Finish();
      }
      lock.lock();
      call_.reset();
      closed_.wait_for(lock, kRedialPause, [this] { return closing_; });
    }
  }

  Address address_;
  std::shared_ptr<grpc::Channel> idle_ = connect_to(address_);  // keeps gRPC started between calls
  std::mutex mutex_;
  std::condition_variable closed_;
  bool closing_ = false;
  std::unique_ptr<grpc::ClientContext> call_;
  std::jthread thread_;
};

BackChannelClient::BackChannelClient(EventLoop& loop, const Address& address,
                                     std::function<void(const v1::SenderStatus&)> on_status)
    : dialler_(std::make_unique<Dialler>(loop, address, std::move(on_status))) {}

BackChannelClient::~BackChannelClient() = default;

void BackChannelClient::send(const v1::Feedback& feedback) { dialler_->pump.send(feedback); }

v1::Stats request_stats(const Address& program) {
  return call(program, &v1::Control::Stub::GetStats, v1::StatsRequest());
}

std::vector<std::string> request_change(const Address& program,
                                        const std::vector<std::string>& assignments) {
  v1::ChangeRequest request;
  for (const std::string& assignment : assignments) request.add_assignments(valid_utf8(assignment));
  const v1::ChangeReply reply = call(program, &v1::Control::Stub::Change, request);
  return {reply.warnings().begin(), reply.warnings().end()};
}

}  // namespace rainfade
