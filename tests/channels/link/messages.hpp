// Messages with known contents, for the tests of the wire format and of the sockets.
#pragma once

#include <cstring>
#include <memory>
#include <string>
#include <vector>

#include "tram/channels/detail/message.hpp"

namespace tram::test {

/// A message whose payload has segments of these sizes, or none if there are no sizes.
inline detail::Message make_message(std::uint64_t ticket, const std::vector<std::size_t>& sizes = {}) {
  detail::Message message;
  message.header.ticket = ticket;
  if (!sizes.empty()) message.payload = std::make_unique<detail::Payload>();
  std::uint64_t state = ticket;
  for (const std::size_t size : sizes) {
    auto bytes = std::make_shared<std::vector<std::byte>>(size);
    for (std::byte& byte : *bytes) {
      state = state * 6364136223846793005U + 1442695040888963407U;
      byte = static_cast<std::byte>(state >> 56);
    }
    message.payload->packet.push_back({bytes->data(), size, bytes});
  }
  return message;
}

/// Equal for two messages exactly when they mean the same.
inline std::string contents(int worker, const detail::Message& message) {
  std::string text = std::to_string(worker) + (message.payload ? "+" : "-");
  text.append(reinterpret_cast<const char*>(&message.header), sizeof message.header);
  if (!message.payload) return text;
  for (const detail::Segment& segment : message.payload->packet) {
    text.append(reinterpret_cast<const char*>(segment.data), segment.size);
  }
  return text;
}

}  // namespace tram::test
