// A server that answers each request on the channel that comes with it, and a supervisor that restarts it.
//
//     client --requests, each with a reply channel--> server <--spawns and watches-- supervisor
//
// The supervisor keeps a share of the requests' reading end, so that channel outlives each server.
#include <cmath>
#include <iostream>
#include <tram/netconfig.hpp>

struct Request {
  double x;
  tram::Out<double> reply;
};

void server(tram::In<Request> requests) {
  for (Request request : requests) {
    if (request.x < 0) throw std::domain_error("a negative number");
    request.reply.send(std::sqrt(request.x));
  }
}

void supervisor(int worker, tram::In<Request> requests) {
  for (;;) {
    tram::Future<void> served = tram::spawn_on<server>(worker, requests.share());
    try {
      return served.get();
    } catch (const std::exception& error) {
      std::cerr << "restarting the server, after " << error.what() << '\n';
    }
  }
}

void client(tram::Out<Request> requests) {
  for (const double x : {9.0, -1.0, 16.0}) {
    auto [reply, answer] = tram::channel<double>();
    requests.send({x, std::move(reply)});
    if (const std::optional<double> root = answer.next()) {
      std::cout << "the root of " << x << " is " << *root << '\n';
    } else {
      std::cout << "no answer for " << x << '\n';
    }
  }
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    auto requests = tram::channel<Request>();
    tram::par([&] { supervisor(machine.workers() - 1, std::move(requests.in)); },
              [&] { client(std::move(requests.out)); });
  });
}
