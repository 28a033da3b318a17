import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const REQUEST =
  'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -addext subjectAltName=DNS:localhost -subj /CN=';

/** A certificate for localhost that is its own authority. */
export function certificate(world, name, passphrase) {
  const [certFile, keyFile] = ['crt', 'key'].map((ending) => join(world.folder, `${name}.${ending}`));
  const secret = passphrase ? ['-passout', `pass:${passphrase}`] : ['-nodes'];
  execFileSync('openssl', [...`${REQUEST}${name}`.split(' '), ...secret, '-out', certFile, '-keyout', keyFile], {
    stdio: 'ignore',
  });
  return { certFile, keyFile };
}
