#include "common/net/rpc_server.hpp"

#include <fmt/core.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <netinet/in.h>

#include <atomic>
#include <filesystem>
#include <future>
#include <utility>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/text.hpp"
#include "common/net/endpoint.hpp"
#include "common/net/rpc_pump.hpp"
#include "proto/back_channel.grpc.pb.h"
#include "proto/control.grpc.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr int kLargestRequestBytes = 16 << 10;
constexpr int kMostThreads = 64;
constexpr auto kTimeToLeave = 300ms;

std::string_view authorization_of(const grpc::ServerContext& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

/// gRPC writes a peer as a URI, whose brackets some releases escape.
bool is_from_loopback(const grpc::ServerContext& context) {
  const std::string peer = context.peer();
  return peer.starts_with("ipv4:127.") || peer.starts_with("ipv6:[::1]") ||
         peer.starts_with("ipv6:%5B::1%5D");
}

grpc::Status refusal(const Access& access) {
  return {grpc::StatusCode::UNAUTHENTICATED,
          access.token.empty()
              ? "other hosts need a token; start the program with one, or with --allow-anyone"
              : "the token is wrong or missing; give it in $RAINFADE_TOKEN or --token-file"};
}

template <typename Incoming, typename Outgoing>
class BackChannelService final : public rpc::ServiceTaking<Incoming>::Service {
 public:
  BackChannelService(EventLoop& loop, std::function<void(const Incoming&)> on_message,
                     const Access& access)
      : pump(loop, std::move(on_message)), access_(access) {}

  grpc::Status Exchange(grpc::ServerContext* context,
                        grpc::ServerReaderWriter<Outgoing, Incoming>* stream) override {
    if (!access_.passes_token(authorization_of(*context))) return refusal(access_);
    if (pump.serve(*stream, [context] { context->TryCancel(); })) return grpc::Status::OK;
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, "too many calls"};
  }

  rpc::Pump<Incoming, Outgoing> pump;

 private:
  const Access& access_;
};

class ControlService final : public v1::Control::Service {
 public:
  ControlService(EventLoop& loop, RpcServer::Handlers handlers, const Access& access)
      : loop_(loop), handlers_(std::move(handlers)), access_(access) {}

  grpc::Status GetStats(grpc::ServerContext* context, const v1::StatsRequest* request,
                        v1::Stats* reply) override {
    return on_loop(*context, [&] {
      *reply = handlers_.stats();
      if (!request->with_recent()) reply->clear_recent();
    });
  }

  grpc::Status Change(grpc::ServerContext* context, const v1::ChangeRequest* request,
                      v1::ChangeReply* reply) override {
    const std::vector<std::string> changes(request->assignments().begin(),
                                           request->assignments().end());
    return on_loop(*context, [&] {
      for (const std::string& warning : handlers_.change(changes)) reply->add_warnings(warning);
    });
  }

  grpc::Status GetPicture(grpc::ServerContext* context, const v1::PictureRequest* request,
                          v1::WatchedPicture* reply) override {
    std::optional<MarkedPicture> marked;
    grpc::Status status = on_loop(*context, [&] {
      if (handlers_.picture) marked = handlers_.picture(request->frame());
    });
    // Copied on this thread, so that the video does not wait for it.
    if (marked) *reply = to_message(*marked);
    return status;
  }

 private:
  /// Runs `work` on the program's own thread. If the call is given up first, it never runs.
  grpc::Status on_loop(const grpc::ServerContext& context, std::function<void()> work) {
    if (!access_.admits(authorization_of(context), is_from_loopback(context)))
      return refusal(access_);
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
  const Access& access_;
};

void set_limits(grpc::ServerBuilder& builder) {
  // By default gRPC shares a port that is taken, and two senders would split the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 2 * rpc::kKeepaliveMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, rpc::kSlowestAnswerMs);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  builder.SetMaxReceiveMessageSize(kLargestRequestBytes);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostThreads));
}

/// gRPC ends no call while a write waits for room in its socket, which on a dead path lasts until
/// TCP gives up. It does not hand out its sockets, so they are looked for among the process's.
void break_connections_to(int port) {
  std::error_code unlisted;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", unlisted)) {
    const int descriptor = std::stoi(entry.path().filename());
    SocketAddress local;
    SocketAddress peer;
    int protocol = 0;
    socklen_t size = sizeof(protocol);
    if (getsockopt(descriptor, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) == 0 &&
        protocol == IPPROTO_TCP && getsockname(descriptor, local.get(), &local.size) == 0 &&
        local.endpoint().port == port && getpeername(descriptor, peer.get(), &peer.size) == 0)
      shutdown(descriptor, SHUT_RDWR);
  }
}

std::shared_ptr<grpc::ServerCredentials> credentials_to_serve(const Access& access) {
  if (access.certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({access.private_key, access.certificate});
  return grpc::SslServerCredentials(options);
}

}  // namespace

struct RpcServer::State {
  State(EventLoop& loop, const Handlers& handlers, Access given)
      : access(std::move(given)),
        control(loop, handlers, access),
        back_channel(loop, handlers.feedback, access),
        dialled(loop, handlers.status, access) {}

  Access access;
  ControlService control;
  BackChannelService<v1::Feedback, v1::SenderStatus> back_channel;
  BackChannelService<v1::SenderStatus, v1::Feedback> dialled;
  std::unique_ptr<grpc::Server> server;
  int port = 0;
};

RpcServer::RpcServer(EventLoop& loop, const Address& address, const Handlers& handlers,
                     const Access& access)
    : state_(std::make_unique<State>(loop, handlers, access)) {
  rpc::start_grpc();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  set_limits(builder);
  builder.AddListeningPort(address.to_string(), credentials_to_serve(access), &state_->port);
  builder.RegisterService(&state_->control);
  if (handlers.feedback) builder.RegisterService(&state_->back_channel);
  if (handlers.status) builder.RegisterService(&state_->dialled);
  state_->server = builder.BuildAndStart();
  if (!state_->server) {
    throw RunError(
        fmt::format("cannot listen on TCP {}: the port is in use, or the address is not this "
                    "host's{}; choose another",
                    address.to_string(),
                    access.certificate.empty() ? "" : ", or --tls-key is not the certificate's"));
  }
  if (access.shuts_out_other_hosts() && !is_loopback(resolve(address))) {
    log::warning(
        "other hosts can use the back channel here, but not `rainfade ctl`; set $RAINFADE_TOKEN, "
        "or add --allow-anyone");
  }
}

RpcServer::~RpcServer() {
  state_->back_channel.pump.close();
  state_->dialled.pump.close();
  const std::future<void> stopped = std::async(std::launch::async, [this] {
    state_->server->Shutdown(std::chrono::system_clock::now() + kTimeToLeave);
  });
  if (stopped.wait_for(2 * kTimeToLeave) != std::future_status::ready)
    break_connections_to(state_->port);
}

std::uint16_t RpcServer::port() const { return state_->port; }

void RpcServer::send(const v1::SenderStatus& status) { state_->back_channel.pump.send(status); }

void RpcServer::send(const v1::Feedback& feedback) { state_->dialled.pump.send(feedback); }

}  // namespace rainfade
