// The little that Tram needs of MPI, without its header. The library tram_mpi has it, and is loaded when a run asks.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace tram::detail {

/// A communicator of Tram's own. One thread at a time may use it. An error of MPI ends the job.
class MpiPort {
 public:
  using Request = std::int64_t;
  static constexpr int any_rank = -1;

  virtual ~MpiPort() = default;

  int rank = 0;
  int size = 1;
  bool any_thread = false;  ///< Otherwise only the thread that opened it may use it.

  /// The bytes must stay until the request is complete.
  virtual Request send(int to, int tag, const void* bytes, int count) = 0;
  virtual Request receive(int from, int tag, void* bytes, int most) = 0;
  /// Returns how many bytes were received once the request is complete, and it is then gone; until then, -1.
  virtual int test(Request request) = 0;
  /// For a receive that nothing will match.
  virtual void cancel(Request request) = 0;
  /// Every rank's text, by rank. It is collective, and does not spin while it waits.
  virtual std::vector<std::string> all_gather(const std::string& own) = 0;
};

/// The type of the library's one function, whose name has the version of this interface. Given the address of an
/// MPI_Comm, it duplicates that. Given null, it starts MPI, which then ends with the port. It returns null if MPI is in
/// no state for that.
using OpenMpiPort = MpiPort*(const void* communicator);
inline constexpr const char* open_mpi_port_name = "tram_open_mpi_port_1";

}  // namespace tram::detail
