import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { FromSchema } from '../base/FromSchema.js';
import { decodeText } from '../base/text.js';
import { codeOf } from '../base/values.js';
import { readTextFile, withAccessRemedy } from '../host/settings/readTextFile.js';
import { invalidParams, messageOf } from '../protocol/errors.js';

const text = { type: 'string', minLength: 1 } as const;

export const CREDENTIAL_PROPERTIES = {
  // Unchecked here, because a schema's error would show the value.
  password: {},
  keyPassphrase: {},
  username: text,
  passwordFile: text,
  caFile: text,
  certFile: text,
  keyFile: text,
} as const;

type Written = FromSchema<{ type: 'object'; properties: typeof CREDENTIAL_PROPERTIES }>;
type TlsFile = 'caFile' | 'certFile' | 'keyFile';

/** It has only the members that were given, so that one can be laid over another. */
export interface Credentials {
  username?: string;
  password?: string;
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  passphrase?: string;
  /** Where `ca`, `cert` and `key` came from. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
}

const MEMBERS_BY_FILE = [
  ['caFile', 'ca'],
  ['certFile', 'cert'],
  ['keyFile', 'key'],
] as const;

function passwordIn(content: string): string {
  const password = content.trim();
  if (password === '' || /[\r\n]/.test(password)) throw new Error('it must have the password, on one line');
  return password;
}

/** Returns the function that reads the files. It is called for each connection, so that a renewed one is picked up. */
export function credentialsReader(written: Written, url: string, folder: string, root: string): () => Credentials {
  const secret = (key: 'password' | 'keyPassphrase'): string | undefined => {
    const value = written[key];
    if (value === undefined || typeof value === 'string') return value;
    throw invalidParams(root + key, 'must be a string. Put it in quotes.');
  };
  const [{ username, passwordFile }, password, passphrase] = [written, secret('password'), secret('keyPassphrase')];
  if (password !== undefined && passwordFile !== undefined)
    throw invalidParams(`${root}passwordFile`, 'is given beside password. Keep one.');
  for (const [key] of MEMBERS_BY_FILE)
    if (written[key] !== undefined && !isEncrypted(url))
      throw invalidParams(root + key, 'needs a url with mqtts or wss.');
  const read = <Result>(key: string, work: () => Result): Result => {
    try {
      return work();
    } catch (error) {
      throw invalidParams(root + key, withAccessRemedy(error));
    }
  };
  return (): Credentials => {
    const credentials: Credentials = {
      ...(username !== undefined && { username }),
      ...(password !== undefined && { password }),
      ...(passphrase !== undefined && { passphrase }),
    };
    if (passwordFile !== undefined)
      credentials.password = read('passwordFile', (): string =>
        readTextFile(resolve(folder, passwordFile), passwordIn),
      );
    for (const [key, member] of MEMBERS_BY_FILE) {
      const file = written[key];
      if (file === undefined) continue;
      const path = (credentials[key] = resolve(folder, file));
      credentials[member] = read(key, (): Buffer =>
        Buffer.from(decodeText(readFileSync(path), 'replace').replace(/\r\n?/g, '\n')),
      );
    }
    return credentials;
  };
}

export function isEncrypted(url: string): boolean {
  return /^(mqtts|wss):/.test(url);
}

/** The setting, with its file if it has one. */
export function nameOfFile(credentials: Credentials, key: TlsFile): string {
  return credentials[key] === undefined ? key : `${key} (${credentials[key]})`;
}

/** Throws if a TLS file is not what its setting needs. OpenSSL's own errors do not say which file they mean. */
export function checkTlsFiles(credentials: Credentials): void {
  const { ca, cert, key, passphrase } = credentials;
  const [certFile, keyFile] = [nameOfFile(credentials, 'certFile'), nameOfFile(credentials, 'keyFile')];
  const certificateIn = (bytes: Buffer, file: string): X509Certificate => {
    try {
      return new X509Certificate(bytes);
    } catch {
      throw new Error(`${file} has no certificate. Give it one in PEM form`);
    }
  };
  if (ca) certificateIn(ca, nameOfFile(credentials, 'caFile'));
  if (!cert && !key) return;
  if (!cert || !key) throw new Error(`${cert ? certFile : keyFile} needs a ${cert ? 'keyFile' : 'certFile'} too`);
  const certificate = certificateIn(cert, certFile);
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey({ key, passphrase: passphrase ?? '' });
  } catch (error) {
    const remedy = passphrase === undefined ? 'Set keyPassphrase' : 'Correct keyPassphrase';
    throw new Error(
      key.includes('ENCRYPTED')
        ? `${keyFile} is encrypted, and cannot be opened. ${remedy}`
        : `${keyFile} has no private key (${codeOf(error) ?? messageOf(error)}). Give it one in PEM form`,
      { cause: error },
    );
  }
  if (!certificate.checkPrivateKey(privateKey))
    throw new Error(`${keyFile} is not the key of ${certFile}. Give the pair that belongs together`);
}
