#include "own_names.hpp"

#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <fstream>
#include <future>
#include <iterator>
#include <sstream>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {
namespace {

std::string folded(std::string name) {
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  if (name.ends_with('.')) name.pop_back();
  return name;
}

std::vector<std::string> addresses_of(const std::string& name, int flags) {
  const addrinfo hints{.ai_flags = flags, .ai_socktype = SOCK_DGRAM};
  addrinfo* first = nullptr;
  std::vector<std::string> found;
  if (getaddrinfo(name.c_str(), nullptr, &hints, &first) != 0) return found;
  for (const addrinfo* entry = first; entry != nullptr; entry = entry->ai_next)
    found.push_back(address_text(entry->ai_addr));
  freeaddrinfo(first);
  return found;
}

}  // namespace

std::string address_text(const sockaddr* address) {
  std::array<char, NI_MAXHOST> text{};
  const socklen_t size = address->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
  getnameinfo(address, size, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  return text.data();
}

OwnNames::OwnNames() {
  std::array<char, 256> buffer{};
  gethostname(buffer.data(), buffer.size() - 1);
  const std::string own = folded(buffer.data());
  const std::string stem = own.substr(0, own.find('.'));
  names_ = {"localhost", own, stem, stem + ".local"};

  ifaddrs* first = nullptr;
  if (getifaddrs(&first) != 0) return;
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    const sockaddr* const address = entry->ifa_addr;
    if (address != nullptr && (address->sa_family == AF_INET || address->sa_family == AF_INET6))
      addresses_.insert(address_text(address));
  }
  freeifaddrs(first);

  std::ifstream hosts("/etc/hosts");
  for (std::string line; std::getline(hosts, line);) {
    std::istringstream text(folded(line.substr(0, line.find('#'))));
    const std::vector<std::string> words(std::istream_iterator<std::string>(text), {});
    // Debian gives the host's name an address of loopback that no interface lists.
    const bool is_own = !words.empty() && (addresses_.contains(words[0]) ||
                                           (words[0].starts_with("127.") && std::ranges::count(words, own) > 0));
    if (is_own) names_.insert(words.begin(), words.end());
  }
}

void OwnNames::look_up(const std::vector<std::string>& names) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(2);
  std::vector<std::pair<std::string, std::future<std::vector<std::string>>>> answers;
  for (const std::string& name : names) {
    if (contains(name)) continue;
    std::packaged_task<std::vector<std::string>()> question([name] { return addresses_of(name, 0); });
    answers.emplace_back(name, question.get_future());
    service_thread("tram-resolver", std::move(question)).detach();
  }
  for (auto& [name, answer] : answers) {
    if (answer.wait_until(deadline) != std::future_status::ready) continue;
    if (std::ranges::any_of(answer.get(), [&](const std::string& address) { return addresses_.contains(address); }))
      names_.insert(folded(name));
  }
}

bool OwnNames::contains(const std::string& name) const {
  const std::vector<std::string> numeric = addresses_of(name, AI_NUMERICHOST);
  return names_.contains(folded(name)) || (!numeric.empty() && addresses_.contains(numeric[0]));
}

}  // namespace tram::detail
