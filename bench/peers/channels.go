// The demos of the tram command, with goroutines. Starting them is timed in the array alone, as it is there.
package main

import (
	"fmt"
	"log"
	"math"
	"os"
	"runtime"
	"strconv"
	"sync"
	"time"
)

func relay(in <-chan int, out chan<- int) {
	for x := range in {
		out <- x + 1
	}
}

// Prefix, delta and successor in a loop, and a consumer: four messages a cycle.
func commstime(cycles int) (time.Duration, int) {
	a, b, c, d := make(chan int), make(chan int), make(chan int), make(chan int)
	go func() {
		a <- 0
		for x := range c {
			a <- x
		}
	}()
	go func() {
		for x := range a {
			d <- x
			b <- x
		}
	}()
	go relay(b, c)

	start := time.Now()
	for i := 0; i < cycles; i++ {
		if <-d != i {
			log.Fatal("commstime: wrong value")
		}
	}
	return time.Since(start), 4 * cycles
}

// One reader selects among four writers.
func alt(messages int) (time.Duration, int) {
	var in [4]chan int
	for i := range in {
		in[i] = make(chan int)
		go func(out chan<- int) {
			for {
				out <- 1
			}
		}(in[i])
	}

	sum := 0
	start := time.Now()
	for i := 0; i < messages; i++ {
		select {
		case x := <-in[0]:
			sum += x
		case x := <-in[1]:
			sum += x
		case x := <-in[2]:
			sum += x
		case x := <-in[3]:
			sum += x
		}
	}
	if sum != messages {
		log.Fatal("alt: wrong sum")
	}
	return time.Since(start), messages
}

// One token goes round a ring.
func ring(processes, messages int) (time.Duration, int) {
	first := make(chan int)
	last := first
	for i := 1; i < processes; i++ {
		next := make(chan int)
		go relay(last, next)
		last = next
	}
	lap := func() {
		first <- 1
		if <-last != processes {
			log.Fatal("ring: wrong token")
		}
	}

	lap()
	laps := 1 + messages/processes
	start := time.Now()
	for i := 0; i < laps; i++ {
		lap()
	}
	return time.Since(start), laps * processes
}

// A square torus of cells that trade a number with four neighbours, over channels that hold one value.
func array(processes, messages int) (time.Duration, int) {
	const west, east, north, south = 0, 1, 2, 3
	side := int(math.Sqrt(float64(processes)))
	cells := side * side
	steps := (messages + 4*cells - 1) / (4 * cells)

	start := time.Now()
	incoming := make([][4]chan uint64, cells)
	for cell := range incoming {
		for port := range incoming[cell] {
			incoming[cell][port] = make(chan uint64, 1)
		}
	}
	at := func(row, column int) *[4]chan uint64 { return &incoming[(row+side)%side*side+(column+side)%side] }
	totals := make(chan uint64, side)
	for cell := range incoming {
		go func(row, column int, number uint64) {
			in := *at(row, column)
			out := [4]chan uint64{
				at(row, column-1)[east], at(row, column+1)[west], at(row-1, column)[south], at(row+1, column)[north]}
			for step := 0; step < steps; step++ {
				for _, link := range out {
					link <- number
				}
				for _, link := range in {
					number += <-link
				}
			}
			if column+1 < side {
				number += <-in[east]
			}
			if column == 0 {
				totals <- number
			} else {
				out[west] <- number
			}
		}(cell/side, cell%side, uint64(cell+1))
	}
	var total uint64
	for row := 0; row < side; row++ {
		total += <-totals
	}
	elapsed := time.Since(start)

	expected := uint64(cells) * uint64(cells+1) / 2
	for step := 0; step < steps; step++ {
		expected *= 5
	}
	if total != expected {
		log.Fatal("array: wrong total")
	}
	return elapsed, 4 * cells * steps
}

func scramble(task int) uint64 {
	x := uint64(task + 1)
	for step := 0; step < 1200; step++ {
		x ^= x << 13
		x ^= x >> 7
		x ^= x << 17
	}
	return x
}

// A worker pool, with the tasks of programs/farms.cpp. Each message on its channel stands for `batch` of them.
func pool(tasks, batch int) (time.Duration, int) {
	start := time.Now()
	results := make([]uint64, tasks)
	firsts := make(chan int, 4096)
	var workers sync.WaitGroup
	for k := 0; k < runtime.GOMAXPROCS(0); k++ {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for first := range firsts {
				for task := first; task < first+batch && task < tasks; task++ {
					results[task] = scramble(task)
				}
			}
		}()
	}
	for first := 0; first < tasks; first += batch {
		firsts <- first
	}
	close(firsts)
	workers.Wait()
	elapsed := time.Since(start)
	if results[tasks-1] != scramble(tasks-1) {
		log.Fatal("pool: wrong result")
	}
	return elapsed, tasks
}

type request struct {
	x     int
	reply chan int
}

// Requests to a server, each with a new channel for its reply.
func fresh(count int) (time.Duration, int) {
	requests := make(chan request)
	go func() {
		for r := range requests {
			r.reply <- r.x + 1
		}
	}()
	start := time.Now()
	for x := 0; x < count; x++ {
		reply := make(chan int)
		requests <- request{x, reply}
		if <-reply != x+1 {
			log.Fatal("fresh: wrong reply")
		}
	}
	return time.Since(start), count
}

// Goroutines with a channel for their result, one after another.
func get(count int) (time.Duration, int) {
	start := time.Now()
	for x := 0; x < count; x++ {
		result := make(chan int, 1)
		go func(x int) { result <- x + 1 }(x)
		if <-result != x+1 {
			log.Fatal("get: wrong result")
		}
	}
	return time.Since(start), count
}

func number(index int) int {
	n, err := strconv.Atoi(os.Args[index])
	if err != nil || n < 1 {
		log.Fatalf("not a positive number: %s", os.Args[index])
	}
	return n
}

func main() {
	var elapsed time.Duration
	var messages int
	switch {
	case len(os.Args) == 3 && os.Args[1] == "commstime":
		elapsed, messages = commstime(number(2))
	case len(os.Args) == 3 && os.Args[1] == "alt":
		elapsed, messages = alt(number(2))
	case len(os.Args) == 4 && os.Args[1] == "ring" && number(2) > 1:
		elapsed, messages = ring(number(2), number(3))
	case len(os.Args) == 4 && os.Args[1] == "array":
		elapsed, messages = array(number(2), number(3))
	case len(os.Args) == 4 && os.Args[1] == "pool":
		elapsed, messages = pool(number(2), number(3))
	case len(os.Args) == 3 && os.Args[1] == "fresh":
		elapsed, messages = fresh(number(2))
	case len(os.Args) == 3 && os.Args[1] == "get":
		elapsed, messages = get(number(2))
	default:
		log.Fatal("arguments: commstime CYCLES | alt MESSAGES | ring PROCESSES MESSAGES | array PROCESSES MESSAGES | pool TASKS BATCH | fresh COUNT | get COUNT")
	}
	fmt.Printf("{\"seconds\": %g, \"ns_per_message\": %g}\n",
		elapsed.Seconds(), float64(elapsed.Nanoseconds())/float64(messages))
}
