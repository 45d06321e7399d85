// What the driver and a node say to each other over the node's standard input and output.
//
//   node: hello      its build, its host's resources, and its address
//                                                     driver: setup   its place in the run, and the key
//   node: listening  its endpoints
//                                                     driver: probe   its own endpoint, for a node started by ssh
//   node: probed     whether that answers
//                                                     driver: peers   everybody's endpoints; none for a lost node
//   node: ready      whom it has not heard from
//                                                     driver, over the link: go, and in the end stop
//
// A node that joins later has the same dialogue. Meanwhile the driver sends the running nodes notes over the link,
// since any further input would kill them. Each note begins with the kind of the answer that it wants.
//
//   listen  an address and ports: the endpoint, or nothing    heard   the new node: whether it has been heard from
//   meet    the new node, its workers and its endpoint        forget  a node that failed to join
//
// The only note of a node is `leaving`, with its number, on SIGTERM.
//
// A node may also send `error` when it cannot start, `fault` when it sees trouble with a peer, and `paused` in answer
// to that signal. Its messages begin with a mark chosen by the
// driver, which tells them from the program's own output.
#pragma once

#include <array>
#include <charconv>
#include <deque>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace tram::detail {

/// The first argument of a program that is to be a node. The mark, the route, the address and the milliseconds
/// left for the launch follow.
constexpr std::string_view node_flag = "--tram-node";

/// A kind and a sequence of values, written as one line of printable text.
class LaunchMessage {
 public:
  template <class... Values>
  explicit LaunchMessage(std::string kind, const Values&... values) : kind_(std::move(kind)) {
    put(values...);
  }
  static LaunchMessage parse(std::string_view line);

  [[nodiscard]] const std::string& kind() const { return kind_; }
  /// What parse() takes.
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string line() const { return text() + '\n'; }

  template <class... Values>
  void put(const Values&... values) {
    (put_one(values), ...);
  }
  /// Reads the next values. Throws Error if they are missing or malformed.
  template <class... Values>
  void take(Values&... values) {
    (take_one(values), ...);
  }

 private:
  void put_one(const std::string& text) { words_.push_back(text); }
  void put_one(bool truth) { words_.emplace_back(truth ? "1" : "0"); }
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  void put_one(Number number) {
    std::array<char, 32> digits{};
    words_.emplace_back(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  }
  template <class T>
  void put_one(const std::vector<T>& values) {
    put_one(values.size());
    for (const T& value : values) put_one(value);
  }

  void take_one(std::string& text) { text = next_word(); }
  void take_one(bool& truth) { truth = next_word() == "1"; }
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  void take_one(Number& number) {
    const std::string word = next_word();
    if (std::from_chars(word.data(), word.data() + word.size(), number).ec != std::errc()) refuse();
  }
  template <class T>
  void take_one(std::vector<T>& values) {
    std::size_t count = 0;
    take_one(count);
    while (values.size() < count) take_one(values.emplace_back());
  }

  std::string next_word();
  [[noreturn]] void refuse() const;

  std::string kind_;
  std::deque<std::string> words_;
};

}  // namespace tram::detail
