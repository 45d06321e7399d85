// A run inside a program that uses MPI itself.
#include "tram/netconfig/detail/embedded.hpp"

#include <condition_variable>
#include <mutex>
#include <thread>

#include "machine/control.hpp"
#include "ranks.hpp"
#include "support/refuse.hpp"
#include "tram/runtime/detail/function_ref.hpp"

namespace tram::detail {
namespace {

/// For an MPI that only one thread may call. The run goes to another thread, and this one makes its calls for it.
class Funnel final : public MpiPort {
 public:
  explicit Funnel(MpiPort& port) : port_(port) {
    rank = port.rank;
    size = port.size;
    any_thread = true;
  }

  /// `work` must not throw.
  void serve_during(FunctionRef<void()> work) {
    bool ended = false;
    std::thread other([&] {
      work();
      call([&] { ended = true; });
    });
    while (!ended) serve_one();
    other.join();
  }

  Request send(int to, int tag, const void* bytes, int count) override {
    return ask([&] { return port_.send(to, tag, bytes, count); });
  }
  Request receive(int from, int tag, void* bytes, int most) override {
    return ask([&] { return port_.receive(from, tag, bytes, most); });
  }
  int test(Request request) override {
    return ask([&] { return port_.test(request); });
  }
  void cancel(Request request) override {
    call([&] { port_.cancel(request); });
  }
  std::vector<std::string> all_gather(const std::string& own) override {
    return ask([&] { return port_.all_gather(own); });
  }

 private:
  void serve_one() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return waiting_ != nullptr; });
    (*std::exchange(waiting_, nullptr))();
    changed_.notify_all();
  }
  void call(FunctionRef<void()> function) {
    std::unique_lock lock(mutex_);
    waiting_ = &function;
    changed_.notify_all();
    changed_.wait(lock, [&] { return waiting_ == nullptr; });
  }
  template <class Function>
  std::invoke_result_t<Function> ask(Function function) {
    std::invoke_result_t<Function> result{};
    call([&] { result = function(); });
    return result;
  }

  MpiPort& port_;
  std::mutex mutex_;
  std::condition_variable changed_;
  FunctionRef<void()>* waiting_ = nullptr;
};

std::string flattened(const Packet& packet) {
  constexpr std::size_t most_bytes = std::size_t{1} << 30;
  std::string bytes;
  for (const Segment& segment : packet) bytes.append(reinterpret_cast<const char*>(segment.data), segment.size);
  if (bytes.size() > most_bytes) refuse("the result of tram::mpi::run may have at most 1 GiB");
  return bytes;
}

}  // namespace

Packet run_on_ranks(const void* communicator, MachineOptions options, const std::function<Packet(Machine&)>& driver) {
  const std::unique_ptr<MpiPort> port = open_mpi_port(communicator);
  options.mpi = true;
  std::string result;
  std::exception_ptr error;
  const auto take_part = [&](MpiPort& own) {
    try {
      if (own.rank != 0) return serve_ranks(own);
      const RankLeader leader(own);
      if (options.simulation) refuse("a machine of MPI's ranks cannot be simulated");
      Machine machine(options);
      result = flattened(driver(machine));
    } catch (...) {
      if (own.rank != 0) std::terminate();  // Rank 0 would wait for it for ever.
      error = std::current_exception();
    }
  };
  if (port->any_thread) {
    take_part(*port);
  } else {
    Funnel funnel(*port);
    funnel.serve_during([&] { take_part(funnel); });
  }

  const auto as_packet = [](std::string text) -> Packet {
    const auto bytes = std::make_shared<const std::string>(std::move(text));
    return {{reinterpret_cast<const std::byte*>(bytes->data()), bytes->size(), bytes}};
  };
  const std::string failure = port->all_gather(error ? flattened(encode(Failure::of(error, {}))) : "")[0];
  if (error) std::rethrow_exception(error);
  if (failure.empty()) return as_packet(port->all_gather(result)[0]);
  throw decode<Failure>(as_packet(failure)).to_error();
}

}  // namespace tram::detail
