// Hosts given by name alone: the value of --hosts, and Open MPI's hostfiles.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram::detail {

/// Sets the name, and the user if one is given, from "[user@]host". False if ssh could mistake either for something
/// else: it is empty, begins with '-', or holds a blank or a control character.
bool set_login(Host& host, std::string_view login);

/// "[user@]host[:threads],...". Naming a host again gives it another node.
std::vector<Host> parse_host_list(std::string_view list);

/// Each host gets one node, with a worker for each slot.
std::vector<Host> parse_hostfile(const std::string& path, std::string text);

}  // namespace tram::detail
