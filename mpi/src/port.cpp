// Tram's only calls of MPI. This library uses no other part of Tram, so it can be built again for another MPI by
// itself.
#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <numeric>
#include <thread>

#include "tram/channels/detail/mpi_port.hpp"

namespace {

using tram::detail::MpiPort;

static_assert(sizeof(MPI_Request) <= sizeof(MpiPort::Request));

union Handle {
  MpiPort::Request number;
  MPI_Request request;
};

void await_gently(MPI_Request& request) {
  const auto start = std::chrono::steady_clock::now();
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
    const auto waited = std::chrono::steady_clock::now() - start;
    std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 16, std::chrono::milliseconds(5)));
  }
}

class Port final : public MpiPort {
 public:
  Port(MPI_Comm parent, bool owns_mpi) : owns_mpi_(owns_mpi) {
    MPI_Comm_dup(parent, &communicator_);
    MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(communicator_, &rank);
    MPI_Comm_size(communicator_, &size);
    int level = MPI_THREAD_SINGLE;
    MPI_Query_thread(&level);
    any_thread = level >= MPI_THREAD_SERIALIZED;
  }
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;
  ~Port() override {
    MPI_Comm_free(&communicator_);
    if (owns_mpi_) MPI_Finalize();
  }

  Request send(int to, int tag, const void* bytes, int count) override {
    Handle handle{};
    MPI_Isend(bytes, count, MPI_BYTE, to, tag, communicator_, &handle.request);
    return handle.number;
  }

  Request receive(int from, int tag, void* bytes, int most) override {
    Handle handle{};
    MPI_Irecv(bytes, most, MPI_BYTE, from == any_rank ? MPI_ANY_SOURCE : from, tag, communicator_, &handle.request);
    return handle.number;
  }

  int test(Request request) override {
    Handle handle{request};
    int done = 0;
    int count = 0;
    MPI_Status status{};
    MPI_Test(&handle.request, &done, &status);
    if (done != 0) MPI_Get_count(&status, MPI_BYTE, &count);
    return done == 0 ? -1 : std::max(count, 0);
  }

  void cancel(Request request) override {
    Handle handle{request};
    MPI_Cancel(&handle.request);
    MPI_Wait(&handle.request, MPI_STATUS_IGNORE);
  }

  std::vector<std::string> all_gather(const std::string& own) override {
    const int length = static_cast<int>(own.size());
    std::vector<int> lengths(size);
    std::vector<int> starts(size);
    MPI_Request request{};
    MPI_Iallgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, communicator_, &request);
    await_gently(request);
    std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
    std::string all(starts.back() + lengths.back(), '\0');
    MPI_Allgatherv(own.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, communicator_);
    std::vector<std::string> texts(size);
    for (int other = 0; other < size; ++other) texts[other] = all.substr(starts[other], lengths[other]);
    return texts;
  }

 private:
  MPI_Comm communicator_ = MPI_COMM_NULL;
  bool owns_mpi_;
};

}  // namespace

extern "C" MpiPort* tram_open_mpi_port_1(const void* communicator) {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (ended != 0 || (started != 0) != (communicator != nullptr)) return nullptr;
  if (communicator != nullptr) return new Port(*static_cast<const MPI_Comm*>(communicator), false);
  int granted = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted);
  return new Port(MPI_COMM_WORLD, true);
}
