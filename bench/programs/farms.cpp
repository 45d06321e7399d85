// The farms of bench/run. Each checks its results, and prints a JSON report.
//
//   farms stall any|shared   a farm written by hand, with one task of 1 s and 60 of 10 ms, on four labourers
//   farms blocking COUNT     tasks that block for 5 to 200 ms, and their time over that of a greedy schedule
//   farms tiny COUNT         tasks of about 2 µs, as in peers/channels.go
//   farms stream COUNT       the same as a stream
//   farms loss COUNT         tasks of 5 ms on local nodes, of which the last is killed half-way
//   farms late COMMAND       tasks of 20 ms. After the first 100, COMMAND brings another host up.
#include <fmt/format.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <queue>
#include <random>
#include <thread>
#include <tram/netconfig.hpp>

namespace {

double seconds_since(tram::Time start) { return std::chrono::duration<double>(tram::now() - start).count(); }

void require(bool holds) {
  if (!holds) throw std::runtime_error("a result is wrong");
}

std::vector<int> numbers(int count) {
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// It needs no core, so that two cores can stand for many.
int block_for(int milliseconds) {
  tram::charge(1e6 * milliseconds);
  std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
  return milliseconds;
}

void labourer(tram::In<int> tasks, tram::Out<int> results) {
  for (const int milliseconds : tasks) results.send(block_for(milliseconds));
}

void stall(tram::Machine& machine, bool shares_one_channel) {
  constexpr int short_tasks = 60;
  tram::Network net(machine, tram::Linear(5));
  auto results = net.channel<int>("results");
  tram::Out<int> report = results.out();
  std::vector<tram::Out<int>> outs;
  tram::In<int> in;
  for (int address = 1; address <= 4; ++address) {
    if (address == 1 || !shares_one_channel) {
      auto tasks = net.channel<int>("tasks");
      outs.push_back(tasks.out());
      in = tasks.in();
    }
    net.place<labourer>(address, in.share(), report.share());
  }
  in.close();
  report.close();
  tram::In<int> answers = results.in();
  net.start();
  const tram::Time start = tram::now();
  tram::par(
      [&] {
        for (int task = 0; task <= short_tasks; ++task) tram::alt(tram::on_send_any(outs, task == 0 ? 1000 : 10));
        outs.clear();
      },
      [&] {
        int done = 0;
        for (const int milliseconds : answers) {
          if (milliseconds == 10 && ++done == short_tasks) fmt::print("{{\"seconds\": {}}}\n", seconds_since(start));
        }
      });
}

void blocking(tram::Machine& machine, int count) {
  std::mt19937 dice(28);
  std::vector<int> tasks(count);
  std::priority_queue<int, std::vector<int>, std::greater<>> free_at(std::greater<>(),
                                                                     std::vector<int>(machine.workers()));
  int greedy_end = 0;
  for (int& task : tasks) {
    task = 5 + static_cast<int>(dice() % 196);
    const int end = free_at.top() + task;
    free_at.pop();
    free_at.push(end);
    greedy_end = std::max(greedy_end, end);
  }
  const tram::Time start = tram::now();
  require(tram::farm<block_for>(machine, tasks) == tasks);
  const double seconds = seconds_since(start);
  fmt::print("{{\"seconds\": {}, \"over_greedy\": {}}}\n", seconds, 1000 * seconds / greedy_end);
}

std::uint64_t scramble(int task) {
  std::uint64_t x = task + 1;
  for (int step = 0; step < 1200; ++step) {
    x ^= x << 13;
    x ^= x >> 7;
    x ^= x << 17;
  }
  return x;
}

std::vector<std::uint64_t> scramble_as_stream(tram::Machine& machine, int count) {
  auto tasks = tram::channel<int>(256);
  auto results = tram::channel<std::uint64_t>(256);
  std::vector<std::uint64_t> all;
  tram::par(
      [count, out = std::move(tasks.out)]() mutable {
        for (int task = 0; task < count; ++task) out.send(task);
      },
      [&] { tram::farm<scramble>(machine, std::move(tasks.in), std::move(results.out)); },
      [&] {
        for (const std::uint64_t result : results.in) all.push_back(result);
      });
  return all;
}

void tiny(tram::Machine& machine, int count, bool as_stream) {
  const std::vector<int> tasks = numbers(count);
  const tram::Time start = tram::now();
  const auto results = as_stream ? scramble_as_stream(machine, count) : tram::farm<scramble>(machine, tasks);
  const double seconds = seconds_since(start);
  for (int task = 0; task < count; task += 997) require(results.at(task) == scramble(task));
  fmt::print("{{\"seconds\": {}}}\n", seconds);
}

/// The file gets a byte for each run of a task.
int note_and_block(int task, int fatal_from, int victim) {
  std::ofstream("runs", std::ios::app) << '.';
  if (task >= fatal_from && tram::this_worker() == victim) std::raise(SIGKILL);
  block_for(5);
  return task;
}

void loss(tram::Machine& machine, int count) {
  std::filesystem::remove("runs");
  const tram::Time start = tram::now();
  require(tram::farm<note_and_block>(machine, numbers(count), count / 2, machine.workers() - 1) == numbers(count));
  require(machine.restarts() == 1);
  fmt::print("{{\"seconds\": {}, \"percent_repeated\": {}}}\n", seconds_since(start),
             100.0 * static_cast<double>(std::filesystem::file_size("runs") - count) / count);
}

/// The test hosts share one clock.
tram::Time start_if_elsewhere(int /*task*/) {
  const tram::Time start = tram::this_worker() == 0 ? tram::Time::max() : tram::now();
  block_for(20);
  return start;
}

void late(tram::Machine& machine, const std::string& command) {
  std::optional<tram::Time> came_up;
  const auto bring_up = [&](std::size_t done, std::size_t /*total*/) {
    if (done < 100 || came_up) return;
    require(tram::blocking([&] { return std::system(command.c_str()); }) == 0);
    came_up = tram::now();
  };
  const tram::Time first =
      std::ranges::min(tram::farm<start_if_elsewhere>(machine, {.progress = bring_up}, numbers(400)));
  require(first != tram::Time::max());
  fmt::print("{{\"seconds\": {}}}\n", std::chrono::duration<double>(first - came_up.value()).count());
}

void measure(tram::Machine& machine, const std::vector<std::string>& words) {
  const std::string name = words.size() == 2 ? words[0] : "";
  if (name == "stall") return stall(machine, words[1] == "shared");
  if (name == "blocking") return blocking(machine, std::stoi(words[1]));
  if (name == "tiny" || name == "stream") return tiny(machine, std::stoi(words[1]), name == "stream");
  if (name == "loss") return loss(machine, std::stoi(words[1]));
  if (name == "late") return late(machine, words[1]);
  throw tram::Error(tram::ErrorKind::input, "usage: farms {stall|blocking|tiny|stream|loss|late} ARGUMENT");
}

}  // namespace

int main(int argc, char** argv) { return tram::run(argc, argv, measure); }
