#include "common/net/back_channel.hpp"

#include <fmt/core.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <condition_variable>
#include <mutex>
#include <thread>
#include <utility>

#include "common/base/bounded_queue.hpp"
#include "common/base/error.hpp"
#include "proto/back_channel.grpc.pb.h"

namespace rainfade {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kQueuedMessages = 1024;
constexpr int kLargestMessageBytes = 4096;
constexpr auto kRedialPause = 50ms;

/// We report each failure ourselves, once.
void silence_grpc() {
#if GRPC_CPP_VERSION_MAJOR == 1 && GRPC_CPP_VERSION_MINOR >= 65
  setenv("GRPC_VERBOSITY", "NONE", 0);
#else
  gpr_set_log_function([](gpr_log_func_args*) {});
#endif
}

/// Moves messages between an event loop and whichever call is open.
template <typename Incoming, typename Outgoing>
class Pump {
 public:
  using Handler = std::function<void(const Incoming&)>;

  Pump(EventLoop& loop, Handler handler)
      : loop_(loop), inbox_(std::make_shared<Inbox>(std::move(handler))) {}

  void send(const Outgoing& message) {
    const std::scoped_lock lock(mutex_);
    if (outbox_) outbox_->try_push(message);
  }

  /// Serves a call until it breaks, another replaces it, or close() is called. `hang_up` is called
  /// from another thread once there is nothing more to write.
  template <typename Stream, typename HangUp>
  void serve(Stream& stream, HangUp hang_up) {
    const auto outbox = std::make_shared<BoundedQueue<Outgoing>>(kQueuedMessages);
    replace_outbox(outbox);
    const std::jthread writer([&] {
      for (auto message = outbox->pop(); message && stream.Write(*message);)
        message = outbox->pop();
      hang_up();
    });
    for (Incoming message; stream.Read(&message);) {
      if (!inbox_->messages.try_push(message)) continue;
      loop_.post([weak = std::weak_ptr(inbox_)] {
        if (const auto inbox = weak.lock()) inbox->deliver_one();
      });
    }
    outbox->close();
  }

  void close() { replace_outbox(nullptr); }

 private:
  struct Inbox {
    explicit Inbox(Handler on_message) : handler(std::move(on_message)) {}

    void deliver_one() {
      if (const auto message = messages.try_pop()) handler(*message);
    }

    Handler handler;
    BoundedQueue<Incoming> messages{kQueuedMessages};
  };

  void replace_outbox(std::shared_ptr<BoundedQueue<Outgoing>> outbox) {
    const std::scoped_lock lock(mutex_);
    if (outbox_) outbox_->close();
    outbox_ = std::move(outbox);
  }

  EventLoop& loop_;
  std::shared_ptr<Inbox> inbox_;
  std::mutex mutex_;
  std::shared_ptr<BoundedQueue<Outgoing>> outbox_;
};

}  // namespace

class BackChannelServer::Service final : public v1::BackChannel::Service {
 public:
  using Messages = Pump<v1::Feedback, v1::SenderStatus>;

  Service(EventLoop& loop, const Address& address, Messages::Handler handler)
      : pump(loop, std::move(handler)) {
    silence_grpc();
    grpc::ServerBuilder builder;
    // By default gRPC shares a port that is taken, and two senders would split the calls.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.SetMaxReceiveMessageSize(kLargestMessageBytes);
    builder.AddListeningPort(address.to_string(), grpc::InsecureServerCredentials(), &port);
    builder.RegisterService(this);
    server_ = builder.BuildAndStart();
    if (!server_) {
      throw RunError(
          fmt::format("cannot listen on TCP {}: the port is in use, or the address is not this "
                      "host's; choose another",
                      address.to_string()));
    }
  }

  ~Service() override {
    pump.close();
    server_->Shutdown(std::chrono::system_clock::now() + 300ms);
  }

  grpc::Status Exchange(grpc::ServerContext* context,
                        grpc::ServerReaderWriter<v1::SenderStatus, v1::Feedback>* stream) override {
    pump.serve(*stream, [context] { context->TryCancel(); });
    return grpc::Status::OK;
  }

  Messages pump;
  int port = 0;

 private:
  std::unique_ptr<grpc::Server> server_;
};

BackChannelServer::BackChannelServer(EventLoop& loop, const Address& address,
                                     std::function<void(const v1::Feedback&)> on_feedback)
    : service_(std::make_unique<Service>(loop, address, std::move(on_feedback))) {}

BackChannelServer::~BackChannelServer() = default;

std::uint16_t BackChannelServer::port() const { return service_->port; }

void BackChannelServer::send(const v1::SenderStatus& status) { service_->pump.send(status); }

class BackChannelClient::Dialler {
 public:
  using Messages = Pump<v1::SenderStatus, v1::Feedback>;

  Dialler(EventLoop& loop, const Address& address, Messages::Handler handler)
      : pump(loop, std::move(handler)), stub_(make_stub(address)), thread_([this] { dial(); }) {}

  ~Dialler() {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
    if (call_) call_->TryCancel();
    closed_.notify_all();
  }

  Messages pump;

 private:
  static std::unique_ptr<v1::BackChannel::Stub> make_stub(const Address& address) {
    silence_grpc();
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
    arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
    // gRPC's own back-off grows to minutes, and a peer may start at any time.
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 200);
    arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
    arguments.SetMaxReceiveMessageSize(kLargestMessageBytes);
    return v1::BackChannel::NewStub(grpc::CreateCustomChannel(
        "dns:///" + address.to_string(), grpc::InsecureChannelCredentials(), arguments));
  }

  void dial() {
    std::unique_lock lock(mutex_);
    while (!closing_) {
      call_ = std::make_unique<grpc::ClientContext>();
      call_->set_wait_for_ready(true);
      lock.unlock();
      {
        const auto stream = stub_->Exchange(call_.get());
        pump.serve(*stream, [this] { call_->TryCancel(); });
        stream->Finish();
      }
      lock.lock();
      closed_.wait_for(lock, kRedialPause, [this] { return closing_; });
    }
  }

  std::unique_ptr<v1::BackChannel::Stub> stub_;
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

}  // namespace rainfade
