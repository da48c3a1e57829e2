--  Declared and predefined exceptions, their propagation and their messages.
with Ada.Exceptions; use Ada.Exceptions;
with Ada.Text_IO;    use Ada.Text_IO;

procedure Handlers is
   Empty, Full : exception;
   Overflow    : exception renames Full;

   function Opaque (N : Integer) return Integer is (Integer'Value (N'Image));

   procedure Descend (Depth : Natural) is
   begin
      if Depth = 0 then
         raise Empty with "at the bottom";
      end if;
      Descend (Depth - 1);
      Put_Line ("not reached");
   exception
      when Full =>
         Put_Line ("not reached");
      when Empty =>
         Put (Depth'Image);
         raise;
   end Descend;

   function Forgetful (N : Integer) return Integer is
   begin
      if N > 0 then
         return N;
      end if;
   end Forgetful;

   procedure Give_Up (Really : Boolean);
   pragma No_Return (Give_Up);

   procedure Give_Up (Really : Boolean) is
   begin
      if Really then
         raise Empty;
      end if;
   end Give_Up;

   generic
      Really : Boolean;
   procedure Stop with No_Return => True;

   procedure Stop is
   begin
      if Really then
         raise Empty;
      end if;
   end Stop;

   procedure Try (Which : Positive) is
      Result : Integer := 0;
   begin
      case Which is
         when 1 => Result := Opaque (Integer'Last) + 1;
         when 2 => Result := 1 / Opaque (0);
         when 3 => Result := Positive'(Opaque (0));
         when 4 => Result := Opaque (2)**Opaque (-1);
         when 5 => Result := Forgetful (Opaque (0));
         when 6 => Result := Opaque (Integer'First) / Opaque (-1);
         when 7 => Result := Opaque (Integer'First) rem Opaque (-1);
         when 8 => Result := (if Opaque (1) = 1 then raise Overflow else 0);
         when 9 => raise Numeric_Error;
         when 10 => Give_Up (Opaque (0) = 1);
         when 11 =>
            declare
               procedure Stop_Now is new Stop (Opaque (0) = 1);
            begin
               Stop_Now;
            end;
         when others => Raise_Exception (Empty'Identity, "by identity");
      end case;
      Put_Line ("no exception:" & Result'Image);
   exception
      when Error : others => Put_Line (Exception_Name (Error));
   end Try;
begin
   begin
      Descend (3);
   exception
      when Error : Full | Empty =>
         Put_Line (" " & Exception_Name (Error) & ": " & Exception_Message (Error));
   end;

   for Which in 1 .. 12 loop
      Try (Which);
   end loop;

   --  A block's handlers do not cover its declarations.
   begin
      declare
         N : constant Positive := Opaque (0);
      begin
         Put_Line (N'Image);
      exception
         when Constraint_Error => Put_Line ("inner");
      end;
   exception
      when Constraint_Error => Put_Line ("outer");
   end;

   --  `raise;` means the occurrence of its own handler, whatever was handled since.
   begin
      begin
         raise Full with "first";
      exception
         when others =>
            begin
               raise Empty with "second";
            exception
               when Empty => null;
            end;
            raise;
      end;
   exception
      when Error : Overflow => Put_Line (Exception_Message (Error));
   end;
end Handlers;
