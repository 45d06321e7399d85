// stranger ADDRESS PORT: comes to a test run's port without its key, first as ZeroMQ clients and then with seeded
// random bytes. Any frame of these that got in would be malformed, and so would end the run. Fails if nobody listens.
#include <arpa/inet.h>
#include <sys/socket.h>

#include <random>
#include <thread>

#include "link/sockets.hpp"
#include "tram/channels/detail/posix.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::detail;

void come_as_client(const std::string& endpoint, bool encrypt, bool with_key) {
  const SocketFactory factory(std::string(32, 'x'), encrypt);
  zmq::socket_t socket = factory.open(zmq::socket_type::push);
  if (with_key) factory.present_secret(socket);
  socket.connect(endpoint);
  socket.send(zmq::str_buffer("hello"));
  std::this_thread::sleep_for(200ms);
}

bool send_bytes(const sockaddr_in& address, const std::string& bytes) {
  const Descriptor connection(socket(AF_INET, SOCK_STREAM, 0), "socket");
  return connect(connection.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 &&
         send(connection.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) > 0;
}

/// What a peer of the ZeroMQ protocol, version 3, says first.
std::string greeting(const std::string& mechanism) {
  std::string bytes = std::string("\xff\0\0\0\0\0\0\0\0\x7f\3\0", 12) + mechanism;
  bytes.resize(64);
  return bytes;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const std::string endpoint = std::string("tcp://") + argv[1] + ":" + argv[2];
  come_as_client(endpoint, false, false);
  come_as_client(endpoint, false, true);
  come_as_client(endpoint, true, true);

  const sockaddr_in address{AF_INET, htons(std::stoi(argv[2])), {inet_addr(argv[1])}};
  std::mt19937 random(1);
  for (const std::string& start : {std::string(), greeting("CURVE"), greeting("PLAIN")}) {
    for (int round = 0; round < 100; ++round) {
      std::string bytes = start;
      for (std::size_t left = 1 + random() % 2000; left > 0; --left) bytes += static_cast<char>(random());
      if (!send_bytes(address, bytes)) return 1;
    }
  }
  std::this_thread::sleep_for(200ms);
}
