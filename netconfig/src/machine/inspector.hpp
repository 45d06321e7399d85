// A worker's answers to the monitor. They run none of the user's code, so the stand-in may give them.
#pragma once

#include <functional>
#include <list>
#include <memory>
#include <vector>

#include "machine/control.hpp"
#include "machine/process_list.hpp"

namespace tram::detail {

class Worker;

struct Question {
  enum Kind : std::uint8_t {
    survey,     ///< The Waits of the processes that have been still since the last survey.
    flush,      ///< Nothing, once all that the `workers` had sent to this one has arrived.
    ping,       ///< Nothing, at once.
    processes,  ///< The groups of a ProcessList.
    record,     ///< The recorder's record, with the networks that are running.
  };
  Kind kind = survey;
  std::vector<int> workers;  ///< For a flush: all that are asked.
};

class Inspector {
 public:
  using Lister = std::function<void(ProcessList&)>;

  explicit Inspector(Worker& worker) : worker_(&worker) {}

  void obey(Control kind, std::uint32_t serial, const Payload& payload);
  /// For any question but a flush.
  Packet answer(Question::Kind question);
  /// Notes the time if the worker is in another slice than at the last call. That spares the worker the clock.
  void note_slice();
  /// Has work that is no process listed too, until the result is dropped, which must be within the runtime.
  [[nodiscard]] std::shared_ptr<void> add_lister(Lister lister);

 private:
  void on_marker(std::uint32_t serial, std::uint64_t expected);
  [[nodiscard]] bool can_survey() const;
  std::vector<Wait> survey();
  ProcessList list_processes();
  Packet take_record();

  Worker* worker_;
  std::list<Lister> listers_;
  std::uint64_t slice_ = 0;  ///< The worker's beats.
  Time slice_seen_;          ///< By the real clock.
  std::uint32_t flush_ = 0;  ///< The newest that a marker has come for.
  std::uint64_t markers_ = 0;
};

}  // namespace tram::detail
