// What the peers share. Each prints one JSON object with the field names of `tram --json`.
#pragma once

#include <chrono>
#include <exception>
#include <iostream>
#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace peer {

using Arguments = std::vector<std::string>;
using Report = nlohmann::json;

inline void require(bool condition, const std::string& complaint) {
  if (!condition) throw std::runtime_error(complaint);
}

/// The wall time of `work()`, in seconds.
template <class Work>
double time(Work&& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline Report message_report(double seconds, long messages) {
  return {{"seconds", seconds}, {"ns_per_message", 1e9 * seconds / static_cast<double>(messages)}};
}

/// Calls `body` with the arguments, of which there must be `count`, and prints its report unless that is null.
template <class Body>
int run(int argc, char** argv, int count, const char* usage, Body&& body) {
  try {
    require(argc == count + 1, std::string("arguments: ") + usage);
    const Report report = body(Arguments(argv + 1, argv + argc));
    if (!report.is_null()) std::cout << report << std::endl;
    return 0;
  } catch (const std::exception& error) {
    std::cerr << argv[0] << ": " << error.what() << '\n';
    return 1;
  }
}

}  // namespace peer
