// The names and addresses by which a list of hosts may mean this one.
#pragma once

#include <set>
#include <string>
#include <vector>

struct sockaddr;

namespace tram::detail {

/// An IP address in its usual notation.
std::string address_text(const sockaddr* address);

class OwnNames {
 public:
  /// Knows the host's name, its interfaces' addresses, and their names in the hosts file.
  OwnNames();
  /// Learns which of these names the name service gives an own address. It waits a second or two at most.
  void look_up(const std::vector<std::string>& names);
  [[nodiscard]] bool contains(const std::string& name) const;

 private:
  std::set<std::string> addresses_;
  std::set<std::string> names_;
};

}  // namespace tram::detail
