// Reply channels and spawns, for bench/run. Each checks its results, and prints a JSON report.
//
//   spawns fresh COUNT    requests to the last worker, each with a new channel for its reply
//   spawns reused COUNT   the same with one channel for all the replies
//   spawns get COUNT      spawn and get, one after another
//   spawns tree LEAVES    a lopsided recursion, whose leaves compute for about 1 ms
#include <fmt/format.h>

#include <tram/netconfig.hpp>

namespace {

struct Request {
  int x;
  tram::Out<int> reply;
};

void require(bool holds) {
  if (!holds) throw std::runtime_error("a result is wrong");
}

void serve_fresh(tram::In<Request> requests) {
  for (Request request : requests) request.reply.send(request.x + 1);
}

void serve_reused(tram::In<int> requests, tram::Out<int> replies) {
  for (const int x : requests) replies.send(x + 1);
}

void fresh(tram::Machine& machine, int count) {
  tram::Network net(machine, tram::Linear(machine.workers()));
  auto requests = net.channel<Request>("requests");
  net.place<serve_fresh>(machine.workers() - 1, requests.in());
  tram::Out<Request> out = requests.out();
  net.start();
  for (int x = 0; x < count; ++x) {
    auto [reply, answer] = tram::channel<int>();
    out.send({x, std::move(reply)});
    require(answer.receive() == x + 1);
  }
}

void reused(tram::Machine& machine, int count) {
  tram::Network net(machine, tram::Linear(machine.workers()));
  auto requests = net.channel<int>("requests");
  auto replies = net.channel<int>("replies");
  net.place<serve_reused>(machine.workers() - 1, requests.in(), replies.out());
  tram::Out<int> out = requests.out();
  tram::In<int> in = replies.in();
  net.start();
  for (int x = 0; x < count; ++x) {
    out.send(x);
    require(in.receive() == x + 1);
  }
}

int successor(int x) { return x + 1; }

void get(int count) {
  for (int x = 0; x < count; ++x) require(tram::spawn<successor>(x).get() == x + 1);
}

/// Returns the number of leaves. Three quarters of them are in the part that is spawned.
int tree(int leaves) {
  if (leaves == 1) {
    std::uint64_t x = 1;
    for (int step = 0; step < 600'000; ++step) {
      x ^= x << 13;
      x ^= x >> 7;
      x ^= x << 17;
      asm("" : "+r"(x));  // Keeps the compiler from doing the work beforehand.
    }
    return x != 0 ? 1 : 0;
  }
  const int smaller = std::max(leaves / 4, 1);
  tram::Future<int> larger = tram::spawn<tree>(leaves - smaller);
  const int found = tree(smaller);
  return found + larger.get();
}

void measure(tram::Machine& machine, const std::vector<std::string>& words) {
  const int count = std::stoi(words.at(1));
  const tram::Time start = tram::now();
  if (words[0] == "fresh") {
    fresh(machine, count);
  } else if (words[0] == "reused") {
    reused(machine, count);
  } else if (words[0] == "get") {
    get(count);
  } else {
    require(words[0] == "tree" && tree(count) == count);
  }
  const double seconds = std::chrono::duration<double>(tram::now() - start).count();
  fmt::print("{{\"seconds\": {}, \"ns_per_message\": {}}}\n", seconds, 1e9 * seconds / count);
}

}  // namespace

int main(int argc, char** argv) { return tram::run(argc, argv, measure); }
