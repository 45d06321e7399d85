// ZeroMQ sockets with the settings that every link needs, and the check of who may connect to them.
#pragma once

#include <cstddef>
#include <string>
#include <zmq.hpp>

namespace tram::detail {

/// Repeats a ZeroMQ call that a signal interrupted. Even calls that do not block can be.
template <class Call>
auto uninterrupted(Call call) {
  for (;;) {
    try {
      return call();
    } catch (const zmq::error_t& error) {
      if (error.num() != EINTR) throw;
    }
  }
}

/// Makes the socket's later binds hang up on a peer that sends a longer chunk.
void limit_chunks(zmq::socket_t& socket, std::size_t bytes);

/// Makes the sockets of one run, and must outlive them. All factories of a process share one ZeroMQ context.
class SocketFactory {
 public:
  SocketFactory(const std::string& secret, bool encrypt);
  SocketFactory(const SocketFactory&) = delete;
  SocketFactory& operator=(const SocketFactory&) = delete;
  ~SocketFactory();

  /// A socket that never drops a message for lack of room, and never delays its closing.
  [[nodiscard]] zmq::socket_t open(zmq::socket_type type) const;
  /// Makes the socket's later binds admit only holders of the secret.
  void demand_secret(zmq::socket_t& socket) const;
  /// Makes the socket's later connections prove that they hold it.
  void present_secret(zmq::socket_t& socket) const;

 private:
  std::string secret_key_;
  std::string public_key_;
  bool encrypt_;
  zmq::context_t* context_ = nullptr;
};

}  // namespace tram::detail
