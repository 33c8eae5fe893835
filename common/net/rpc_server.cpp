#include "common/net/rpc_server.hpp"

#include <fmt/core.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <atomic>
#include <future>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/text.hpp"
#include "common/net/rpc_pump.hpp"
#include "proto/back_channel.grpc.pb.h"
#include "proto/control.grpc.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr int kLargestRequestBytes = 16 << 10;
constexpr int kMostThreads = 64;

class BackChannelService final : public v1::BackChannel::Service {
 public:
  BackChannelService(EventLoop& loop, std::function<void(const v1::Feedback&)> on_feedback)
      : pump(loop, std::move(on_feedback)) {}

  grpc::Status Exchange(grpc::ServerContext* context,
                        grpc::ServerReaderWriter<v1::SenderStatus, v1::Feedback>* stream) override {
    if (pump.serve(*stream, [context] { context->TryCancel(); })) return grpc::Status::OK;
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, "too many receivers"};
  }

  rpc::Pump<v1::Feedback, v1::SenderStatus> pump;
};

class ControlService final : public v1::Control::Service {
 public:
  ControlService(EventLoop& loop, RpcServer::Handlers handlers)
      : loop_(loop), handlers_(std::move(handlers)) {}

  grpc::Status GetStats(grpc::ServerContext* context, const v1::StatsRequest* /*request*/,
                        v1::Stats* reply) override {
    return on_loop(*context, [&] { *reply = handlers_.stats(); });
  }

  grpc::Status Change(grpc::ServerContext* context, const v1::ChangeRequest* request,
                      v1::ChangeReply* reply) override {
    const std::vector<std::string> changes(request->assignments().begin(),
                                           request->assignments().end());
    return on_loop(*context, [&] {
      for (const std::string& warning : handlers_.change(changes)) reply->add_warnings(warning);
    });
  }

 private:
  /// Runs `work` on the program's own thread. If the call is given up first, it never runs.
  grpc::Status on_loop(const grpc::ServerContext& context, std::function<void()> work) {
    struct Job {
      std::packaged_task<void()> task;
      std::atomic_flag claimed;
    };
    const auto job = std::make_shared<Job>();
    job->task = std::packaged_task<void()>(std::move(work));
    std::future<void> done = job->task.get_future();
    loop_.post([job] {
      if (!job->claimed.test_and_set()) job->task();
    });
    while (done.wait_for(20ms) != std::future_status::ready) {
      if (context.IsCancelled() && !job->claimed.test_and_set()) return grpc::Status::CANCELLED;
    }
    try {
      done.get();
      return grpc::Status::OK;
    } catch (const InputError& error) {
      return {grpc::StatusCode::INVALID_ARGUMENT, valid_utf8(error.what())};
    }
  }

  EventLoop& loop_;
  RpcServer::Handlers handlers_;
};

void set_limits(grpc::ServerBuilder& builder) {
  // By default gRPC shares a port that is taken, and two senders would split the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 2 * rpc::kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 4 * rpc::kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  builder.SetMaxReceiveMessageSize(kLargestRequestBytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostThreads));
}

}  // namespace

struct RpcServer::State {
  State(EventLoop& loop, const Handlers& handlers)
      : control(loop, handlers), back_channel(loop, handlers.feedback) {}

  ControlService control;
  BackChannelService back_channel;
  std::unique_ptr<grpc::Server> server;
  int port = 0;
};

RpcServer::RpcServer(EventLoop& loop, const Address& address, const Handlers& handlers)
    : state_(std::make_unique<State>(loop, handlers)) {
  rpc::configure_grpc();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  set_limits(builder);
  builder.AddListeningPort(address.to_string(), grpc::InsecureServerCredentials(), &state_->port);
  builder.RegisterService(&state_->control);
  if (handlers.feedback) builder.RegisterService(&state_->back_channel);
  state_->server = builder.BuildAndStart();
  if (!state_->server) {
    throw RunError(fmt::format(
        "cannot listen on TCP {}: the port is in use, or the address is not this host's; choose "
        "another",
        address.to_string()));
  }
}

RpcServer::~RpcServer() {
  state_->back_channel.pump.close();
  state_->server->Shutdown(std::chrono::system_clock::now() + 300ms);
}

std::uint16_t RpcServer::port() const { return state_->port; }

void RpcServer::send(const v1::SenderStatus& status) { state_->back_channel.pump.send(status); }

}  // namespace rainfade
