#include "admissions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "spawn.hpp"

namespace tram::detail {
namespace {

/// Between logins that fail, and after a loss, when the host may be on its way down.
constexpr std::chrono::milliseconds usual_pause{1000};
/// A host that answers and cannot join troubles every node and may spend a number, so its pause doubles up to this.
constexpr std::chrono::milliseconds longest_pause{120'000};
/// As at launch, the nodes get this long to connect even if the node timeout is short.
constexpr std::chrono::milliseconds least_patience{10'000};
/// A node that waits for a peer does not see the run stop, so it is asked again and again.
constexpr std::chrono::milliseconds hearing_slice{50};

}  // namespace

LaunchMessage obey_note(SocketLink& link, LaunchMessage note, const std::string& kind,
                        const ArrivalHandler& on_arrival) {
  if (note.kind() == "listen") {
    std::string address;
    int first_port = 0;
    int last_port = 0;
    note.take(address, first_port, last_port);
    return LaunchMessage(kind, link.listen_on_port(address, first_port, last_port));
  }
  Arrival arrival;
  note.take(arrival.node);
  if (note.kind() == "heard") return LaunchMessage(kind, link.await_peer(arrival.node, hearing_slice));
  if (note.kind() == "meet") {
    std::string endpoint;
    note.take(arrival.first_worker, arrival.info.threads, endpoint);
    make_room_for_links(arrival.node + 1);
    link.add_peer(arrival.node, endpoint);
    if (on_arrival) on_arrival(arrival);
  } else {
    link.forget(arrival.node);
  }
  return LaunchMessage(kind, true);
}

Admissions::Admissions(Run run, const std::vector<LaunchTarget>& wanted, std::vector<Seat> seats,
                       std::vector<NodeInfo> nodes)
    : run_(std::move(run)), seats_(std::move(seats)), nodes_(std::move(nodes)) {
  for (const LaunchTarget& target : wanted) posts_.push_back({target, target.host.nodes, {}});
  for (int node = 0; const Seat& seat : seats_) {
    places_[node++] = seat.target->place;
    --posts_[seat.target->place].vacancies;
  }
}

void Admissions::start(ArrivalHandler on_arrival) {
  on_arrival_ = std::move(on_arrival);
  run_.supervisor->on_vacancy([this](int node) {
    const std::lock_guard lock(posts_mutex_);
    add_vacancies(places_.at(node), 1);
  });
  const std::lock_guard lock(posts_mutex_);
  for (const Post& post : posts_) add_vacancies(post.target.place, 0);
}

void Admissions::stop() {
  run_.supervisor->close_admissions();
  {
    const std::lock_guard lock(posts_mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  for (Post& post : posts_) {
    if (post.thread.joinable()) post.thread.join();
  }
}

// The caller has the mutex.
void Admissions::add_vacancies(int place, int count) {
  Post& post = posts_[place];
  post.vacancies += count;
  if (post.vacancies > 0 && !post.thread.joinable())
    post.thread = service_thread("tram-admit", [this, &post] { keep_filled(post); });
  changed_.notify_all();
}

int Admissions::await_vacancies(Post& post, std::chrono::milliseconds pause) {
  std::unique_lock lock(posts_mutex_);
  changed_.wait(lock, [&] { return stopping_ || post.vacancies > 0; });
  return changed_.wait_for(lock, pause, [this] { return stopping_.load(); }) ? 0 : post.vacancies;
}

void Admissions::keep_filled(Post& post) {
  cut_deadlines_short_on(stopping_);
  std::chrono::milliseconds pause = usual_pause;
  while (const int count = await_vacancies(post, pause)) {
    const Deadline began = std::chrono::steady_clock::now();
    try {
      bool all_joined = true;
      for (auto& child : spawn_nodes(post.target, count, run_.program, run_.supervisor->mark(), run_.setup.link.timeout,
                                     began + run_.launch_timeout)) {
        all_joined = try_to_admit(post, std::move(child)) && all_joined;
      }
      pause = all_joined ? usual_pause : std::clamp(2 * pause, usual_pause, longest_pause);
    } catch (const std::exception&) {
      pause = std::chrono::milliseconds(milliseconds_until(began + usual_pause));
    }
  }
}

bool Admissions::try_to_admit(Post& post, std::unique_ptr<Child> child) {
  const std::lock_guard lock(admission_mutex_);
  const int node = static_cast<int>(nodes_.size());
  if (node == most_nodes || stopping_) return false;
  run_.supervisor->add_candidate(node, post.target, std::move(child));
  seats_.push_back({.target = &targets_.emplace_back(post.target), .is_late = true});
  members_ = run_.supervisor->running_nodes();
  members_.insert(members_.begin(), 0);
  deadline_ = std::chrono::steady_clock::now() + 2 * std::max(run_.setup.link.timeout, least_patience);
  try {
    Arrival arrival{node, 0, greet()};
    for (const NodeInfo& other : nodes_) arrival.first_worker += other.threads;
    if (arrival.info.threads > most_workers - arrival.first_worker)
      throw Error(ErrorKind::launch, "the machine is full");
    set_up(arrival.info);
    dig_tunnels();
    nodes_.push_back({.host = arrival.info.host, .threads = 0});  // From here on, the number is spent.
    connect(arrival);
    run_.link->signal(node, LinkSignal::go);
    run_.supervisor->admit(node, [&] {
      const std::lock_guard posts_lock(posts_mutex_);
      places_[node] = post.target.place;
      --post.vacancies;
      on_arrival_(arrival);
    });
    nodes_.back() = arrival.info;
    return true;
  } catch (const std::exception&) {
    run_.supervisor->turn_away(node);
    tunnels_.seal();
    seats_.resize(nodes_.size());
    if (node == std::ssize(nodes_)) return false;
    run_.link->forget(node);
    for (const int member : members_)
      run_.link->tell(member, LaunchMessage("forget", std::string("forgotten"), node).text());
    return false;
  }
}

template <class... Values>
LaunchMessage Admissions::ask(int node, const std::string& request, const Values&... values) {
  const std::string kind = fmt::format("answer-{}", ++questions_);
  if (node == 0) return obey_note(*run_.link, LaunchMessage(request, values...), kind, nullptr);
  run_.link->tell(node, LaunchMessage(request, kind, values...).text());
  return run_.supervisor->await_answer(node, kind, deadline_);
}

// It gets the share of its host that it would have had at launch.
NodeInfo Admissions::greet() {
  Seat& seat = seats_.back();
  const HostFacts facts = take_hello(run_.supervisor->await_answer(candidate(), "hello", deadline_), seat,
                                     seat.is_direct() ? "" : run_.program.build(), measure_host());
  std::vector<NodeInfo> on_host(seat.target->host.nodes, seat.target->node());
  share_resources(std::vector(on_host.size(), facts), on_host);
  return on_host.front();
}

void Admissions::set_up(const NodeInfo& info) {
  Seat& seat = seats_.back();
  seat.listening = {{}, {}, seat.target->host.first_port, seat.target->host.last_port};
  for (const int member : members_) {
    Seat& other = seats_[member];
    if (const std::string address = address_of(seat, other); std::ranges::count(seat.listening.addresses, address) == 0)
      seat.listening.addresses.push_back(address);
    const std::string address = address_of(other, seat);
    if (std::ranges::count(other.listening.addresses, address) > 0) continue;
    std::string endpoint;
    ask(member, "listen", address, other.listening.first_port, other.listening.last_port).take(endpoint);
    other.listening.addresses.push_back(address);
    other.endpoints.push_back(endpoint);
  }
  std::vector<NodeInfo> nodes = nodes_;
  nodes.push_back(info);
  run_.supervisor->tell(candidate(), run_.setup.message(candidate(), seat.listening, nodes), deadline_);
  run_.supervisor->await_answer(candidate(), "listening", deadline_).take(seat.endpoints);
}

void Admissions::dig_tunnels() {
  Seat& seat = seats_.back();
  const auto tunnel_to = [this](const Seat& far) -> Tunnel& {
    return tunnels_.to(*far.target, run_.setup.link.timeout, deadline_);
  };
  bool reaches_driver = true;
  if (seat.target->route == Route::ssh) {
    const std::string endpoint = endpoint_of(seat, seats_[0]);
    run_.supervisor->tell(candidate(),
                          LaunchMessage("probe", std::vector{endpoint_of(seats_[0], seat)}, probe_patience.count()),
                          deadline_);
    if (!probe_endpoints({endpoint}, probe_patience).at(0))
      seat.detours.emplace(nullptr, tunnel_to(seat).reach(endpoint));
    run_.supervisor->await_answer(candidate(), "probed", deadline_).take(reaches_driver);
  }
  for (const int member : members_) {
    Seat& other = seats_[member];
    if (other.is_direct() && !reaches_driver)
      other.detours.emplace(seat.target, tunnel_to(seat).offer(endpoint_of(other, seat)));
    if (seat.is_direct() && seats_[0].detours.contains(other.target) && !seat.detours.contains(other.target))
      seat.detours.emplace(other.target, tunnel_to(other).offer(endpoint_of(seat, other)));
  }
  tunnels_.seal();
}

void Admissions::connect(const Arrival& arrival) {
  const Seat& seat = seats_.back();
  std::vector<std::string> endpoints(seats_.size());
  for (const int member : members_) endpoints[member] = endpoint_of(seats_[member], seat);
  run_.supervisor->tell(arrival.node, LaunchMessage("peers", endpoints, least_patience.count()), deadline_);
  bool done = false;
  for (const int member : members_)
    ask(member, "meet", arrival.node, arrival.first_worker, arrival.info.threads, endpoint_of(seat, seats_[member]))
        .take(done);

  std::vector<int> unheard;
  run_.supervisor->await_answer(arrival.node, "ready", deadline_).take(unheard);
  for (const int member : members_) {
    for (bool heard = false; !heard; ask(member, "heard", arrival.node).take(heard)) {
      if (!unheard.empty() || milliseconds_until(deadline_) == 0)
        throw Error(ErrorKind::launch, "the nodes cannot connect");
    }
  }
}

}  // namespace tram::detail
