// The timeline, in the trace-event JSON that Perfetto and Chrome open. A worker is a "process" there, and each of our
// processes a "thread", with a second one for its phases, which do not nest within its running spans.
#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <set>

#include "observations.hpp"

namespace tram::detail {
namespace {

std::string json_string(std::string_view text) {
  std::string result = "\"";
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') result += '\\';
    result += c;
  }
  return result + '"';
}

double microseconds(std::int64_t nanoseconds) { return static_cast<double>(nanoseconds) / 1000; }

/// Where and when one side of a message happened.
struct Point {
  std::size_t worker;
  std::uint32_t thread;
  std::int64_t time;
  std::int64_t began;
};

/// One side of a channel. Values leave a channel in the order in which they entered it.
struct Passage {
  std::map<std::size_t, std::deque<Point>> by_worker;
  std::vector<std::size_t> turns;  ///< For shared ends: the order in which the home served the workers.

  /// Processes that share an end are served as they came, which is not the order in which they resume.
  void sort() {
    for (auto& [worker, points] : by_worker) std::ranges::stable_sort(points, {}, &Point::began);
  }

  [[nodiscard]] std::optional<Point> take(std::size_t number) {
    if (by_worker.empty() || (!turns.empty() && number >= turns.size())) return std::nullopt;
    std::deque<Point>& points = turns.empty() ? by_worker.begin()->second : by_worker[turns[number]];
    if (points.empty()) return std::nullopt;
    const Point point = points.front();
    points.pop_front();
    return point;
  }
};

class TraceWriter {
 public:
  void add_worker(std::size_t worker, const std::string& name, const Record& record) {
    emit(R"({{"ph":"M","pid":{},"name":"process_name","args":{{"name":{}}}}})", worker + 1, json_string(name));
    if (record.cut_at >= 0) {
      emit(R"({{"ph":"i","s":"p","pid":{},"tid":0,"ts":{:.3f},"name":"the trace is full from here on"}})", worker + 1,
           microseconds(record.cut_at));
    }
    std::set<std::uint32_t> threads;
    for (const TraceEvent& event : record.events) {
      const std::uint32_t thread = 2 * event.track + (event.kind == TraceEvent::phase ? 2 : 1);
      if (event.kind >= TraceEvent::sent) {
        count_transfer(event, {worker, thread, event.kind == TraceEvent::sent ? event.start : event.end, event.start});
        continue;
      }
      if (threads.insert(thread).second) {
        emit(R"({{"ph":"M","pid":{},"tid":{},"name":"thread_name","args":{{"name":{}}}}})", worker + 1, thread,
             json_string(record.names.at(event.track) + (event.kind == TraceEvent::phase ? ": phases" : "")));
      }
      constexpr std::array categories{"running", "blocked", "phase"};
      emit(R"({{"ph":"X","pid":{},"tid":{},"ts":{:.3f},"dur":{:.3f},"cat":"{}","name":{}}})", worker + 1, thread,
           microseconds(event.start), microseconds(event.end - event.start), categories.at(event.kind),
           event.kind == TraceEvent::running ? "\"running\"" : json_string(record.names.at(event.subject)));
    }
  }

  std::string finish() {
    std::uint64_t arrows = 0;
    for (auto& [channel, sides] : channels_) {
      for (Passage& side : sides) side.sort();
      for (std::size_t number = 0;; ++number) {
        const std::optional<Point> from = sides[0].take(number);
        const std::optional<Point> to = sides[1].take(number);
        if (!from || !to) break;
        ++arrows;
        for (const auto& [point, kind] : {std::pair(*from, R"("s")"), std::pair(*to, R"("f","bp":"e")")}) {
          emit(R"({{"ph":{},"pid":{},"tid":{},"ts":{:.3f},"id":{},"cat":"message","name":"message"}})", kind,
               point.worker + 1, point.thread, microseconds(point.time), arrows);
        }
      }
    }
    text_.erase(text_.size() - 2, 1);
    return std::move(text_ += "]}\n");
  }

 private:
  template <class... Arguments>
  void emit(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    fmt::format_to(std::back_inserter(text_), format, std::forward<Arguments>(arguments)...);
    text_ += ",\n";
  }

  void count_transfer(const TraceEvent& event, const Point& point) {
    Passage& side = channels_[event.subject][(event.kind - TraceEvent::sent) % 2];
    if (event.kind >= TraceEvent::entered) {
      side.turns.push_back(event.track);
    } else {
      side.by_worker[point.worker].push_back(point);
    }
  }

  std::string text_ = "{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n";
  std::map<std::uint64_t, std::array<Passage, 2>> channels_;
};

}  // namespace

std::string trace_json(const Observations& run) {
  TraceWriter writer;
  for (std::size_t worker = 0; worker < run.records.size(); ++worker) {
    writer.add_worker(worker,
                      fmt::format("node {}{}, worker {}", run.workers[worker].node, run.whereabouts(worker), worker),
                      run.records[worker]);
  }
  return writer.finish();
}

}  // namespace tram::detail
