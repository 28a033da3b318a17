import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** A process that a test started, read a line at a time. */
export class Child {
  lines = [];
  stderr = '';

  constructor(command, args, options) {
    this.process = spawn(command, args, options);
    this.process.stdin.on('error', () => undefined);
    this.process.stderr.on('data', (chunk) => (this.stderr += chunk));
    // Only a newline ends a line; readline also splits at other separators.
    let partial = '';
    this.process.stdout.setEncoding('utf8').on('data', (chunk) => {
      const pieces = chunk.split('\n');
      pieces[0] = partial + pieces[0];
      partial = pieces.pop();
      for (const line of pieces) this.onLine(line);
    });
    this.exited = once(this.process, 'close').then(([code, signal]) => code ?? signal);
  }

  onLine(line) {
    this.lines.push(line);
  }

  get stdout() {
    return this.lines.join('\n');
  }

  logs() {
    return this.stderr
      .split('\n')
      .flatMap((line) => (line.startsWith('{') && line.endsWith('}') ? [JSON.parse(line)] : []));
  }

  write(text) {
    this.process.stdin.write(text);
  }

  /** Closes its input, and resolves with its exit code. */
  end() {
    this.process.stdin.end();
    return this.exited;
  }

  kill(signal) {
    this.process.kill(signal);
    return this.exited;
  }

  async stop() {
    this.process.stdout.resume();
    this.process.kill('SIGCONT');
    const timer = setTimeout(() => this.process.kill('SIGKILL'), 8000);
    await this.askToStop();
    clearTimeout(timer);
  }

  askToStop() {
    return this.kill('SIGTERM');
  }
}
