import signal
import threading

# A shell's background job ignores SIGINT, and so would every command that the tests interrupt.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)
