"""An alarm's life after ISA-18.2: its states, what moves it between them, and its timers. All pure."""
