// A WebSocket server for one page on this host, on Boost.Beast, whose headers stay in
// web_socket.cpp.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "common/base/bytes.hpp"

namespace rainfade {

/// Every call waits. One thread may call close() while another is in any of the rest.
class WebSocketServer {
 public:
  struct Message {
    ByteView bytes;  ///< until the next read()
    bool is_text;
  };

  /// Listens on a free port of loopback. Throws RunError.
  WebSocketServer();
  ~WebSocketServer();

  /// It ends in a secret, so that no other user of the host can take the page's place.
  std::string url() const;

  /// Each of these fails, or gives nothing, once either end has closed.
  bool accept();
  std::optional<Message> read();
  bool write(ByteView bytes);

  void close();

 private:
  struct State;

  std::unique_ptr<State> state_;
};

}  // namespace rainfade
