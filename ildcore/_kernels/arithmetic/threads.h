/* Two tasks at once. No thread outlives the call, so there is nothing for a fork to inherit. */
#ifndef ILDCORE_THREADS_H
#define ILDCORE_THREADS_H

#include <pthread.h>
#include <sched.h>

#include "arithmetic/machine.h"

/* GMP keeps its shorter temporaries on the stack, and some C libraries give a thread very little. */
#define TASK_STACK_BYTES (2 << 20)

/* The tasks tend to end together, and a thread that falls asleep is slow to wake. So the caller
 * polls this many times, offering its processor to others in between, before it sleeps. */
#define TASK_POLLS 1000

typedef void (*Task)(void *);

typedef struct {
    Task task;
    void *argument;
    int done; /* raised once task(argument) has returned */
} StartedTask;

static inline void *run_started_task(void *pointer) {
    StartedTask *started = pointer;
    started->task(started->argument);
    raise_flag(&started->done);
    return NULL;
}

static inline int start_task(pthread_t *thread, StartedTask *started) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return 0;
    int running = !pthread_attr_setstacksize(&attributes, TASK_STACK_BYTES) &&
                  !pthread_create(thread, &attributes, run_started_task, started);
    pthread_attr_destroy(&attributes);
    return running;
}

/* Run task(here) on this thread and task(there) on another, or afterwards if none can be started. */
static inline void run_both(Task task, void *here, void *there) {
    pthread_t thread;
    StartedTask started = {task, there, 0};
    int running = start_task(&thread, &started);
    task(here);
    if (!running) {
        task(there);
        return;
    }
    for (int polls = 0; polls < TASK_POLLS && !load_flag(&started.done); polls++) sched_yield();
    pthread_join(thread, NULL);
}

#endif
